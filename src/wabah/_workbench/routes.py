"""What the server answers. It computes nothing itself."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator, Mapping
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from wabah._base.errors import WabahError
from wabah._base.language import Language
from wabah._base.text import Text, say
from wabah._data import sheet
from wabah._language.decoding import MOST_BYTES
from wabah._language.library import example_paths
from wabah._report.languages import language_of
from wabah._workbench.drafts import Draft, Drafts
from wabah._workbench.pages import start_page, study_page
from wabah._workbench.workers import Job, Message, Worker
from wabah._workbench.workspace import Changed, Workspace

TASKS = {
    "paste": ("curves", "pasting:paste"),
    "check": ("curves", "live:check"),
    "slide": ("curves", "live:slide"),
    "write-values": ("curves", "live:write_values"),
    "keep-scenario": ("curves", "live:keep_scenario"),
    "analysis": ("analysis", "views:analysis"),
    "data-form": ("analysis", "data_form:form"),
    "write-data": ("analysis", "data_form:write"),
    "data": ("analysis", "views:data"),
    "view": ("long", "views:view"),
    "report": ("long", "take_away:report"),
    "export": ("long", "take_away:export"),
}
"""The worker and the function for each."""
_TYPES = {"js": "text/javascript", "css": "text/css"}


class Routes:
    def __init__(self, workspace: Workspace, workers: Mapping[str, Worker], lang: str) -> None:
        self._workspace, self._workers, self._lang = workspace, workers, lang
        self._drafts = Drafts(workspace.folder)
        styles = files("wabah._report.render") / "templates" / "blocks.css"
        self._static = {file.name: file for file in (*(files("wabah._workbench") / "static").iterdir(), styles)}

    def app(self) -> Starlette:
        posts = {"/task/{name}": self._task, "/draft": self._draft, "/save": self._save, "/table": self._table}
        routes = [Route("/", self._page), Route("/study", self._page), Route("/static/{name}", self._file)]
        routes += [Route(path, endpoint, methods=["POST"]) for path, endpoint in posts.items()]
        faults = (WabahError, OSError, ValueError, KeyError, TypeError, RecursionError, ClientDisconnect)
        return Starlette(routes=routes, exception_handlers=dict.fromkeys(faults, self._refusal))

    def _language(self, request: Request) -> Language:
        return language_of(lang if (lang := request.query_params.get("lang")) in ("en", "id") else self._lang)

    def _refusal(self, request: Request, error: Exception) -> Response:
        message = error.message if isinstance(error, WabahError) else say("error: {message}", message=str(error)[:200])
        return JSONResponse({"error": {"message": self._language(request).plain(message)}}, 400)

    def _page(self, request: Request) -> Response:
        language, error = self._language(request), ""
        self._lang = language.code
        if request.url.path.endswith("/study"):
            try:
                return HTMLResponse(study_page(self._workspace, self._drafts, language, request.query_params))
            except WabahError as fault:
                error = language.plain(fault.message)
        return HTMLResponse(start_page(self._workspace, self._drafts, language, error), 404 if error else 200)

    def _file(self, request: Request) -> Response:
        # The types are stated, since Windows' registry may give a wrong one for scripts.
        name = request.path_params["name"]
        return Response(self._static[name].read_bytes(), media_type=_TYPES[name.rpartition(".")[2]])

    async def _draft(self, request: Request) -> Response:
        """Keeps this page's draft, or drops it. Either way the draft that the page began from is done with."""
        given = await _json(request)
        if given.get("drop"):
            self._drafts.drop(given["key"])
        else:
            self._drafts.keep(given["key"], _draft_from(given))
        self._drafts.drop(given.get("takenFrom", ""), given.get("takenText", ""))
        return JSONResponse({"result": {}})

    async def _save(self, request: Request) -> Response:
        draft = _draft_from(await _json(request))
        try:
            version = self._workspace.save(draft.name, draft.text, draft.version)
        except Changed as changed:
            return JSONResponse({"result": {"conflict": changed.version}})
        if draft.example:
            self._workspace.bring_tables(draft.example)
        return JSONResponse({"result": {"name": self._workspace.study_name(draft.name), "version": version}})

    async def _table(self, request: Request) -> Response:
        content = await _body(request, sheet.MOST_BYTES, say("a data file may be up to 100 MB, and this one is larger"))
        return JSONResponse({"result": {"file": self._workspace.add_table(request.query_params["name"], content)}})

    async def _task(self, request: Request) -> Response:
        (worker, task), given = TASKS[request.path_params["name"]], await _json(request)
        draft = _draft_from(given)
        order = {"task": task, "name": draft.name, "text": draft.text, "is_example": bool(draft.example)}
        order |= {"values": dict(given.get("values", {})), "options": dict(given.get("options", {}))}
        order |= {"folders": [*map(str, self._workspace.readable)], "lang": self._language(request).code}
        return StreamingResponse(_messages(self._workers[worker], order), media_type="application/x-ndjson")


async def _messages(worker: Worker, order: Mapping[str, Any]) -> AsyncIterator[str]:
    """A line for each. A page cancels a task by closing the connection, which the empty lines find out."""
    loop, waiting = asyncio.get_running_loop(), asyncio.Queue[Message]()

    def tell(message: Message) -> None:
        with contextlib.suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(waiting.put_nowait, message)

    worker.submit(job := Job(order, tell))
    try:
        while True:
            try:
                message = await asyncio.wait_for(waiting.get(), 0.25)
            except TimeoutError:
                yield "\n"
                continue
            yield json.dumps(message) + "\n"
            if "progress" not in message:
                return
    finally:
        worker.cancel(job)


async def _body(request: Request, most: int, too_large: Text) -> bytes:
    body = bytearray()
    if int(request.headers.get("content-length", 0)) <= most:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most:
                break
        else:
            return bytes(body)
    raise WabahError(say("error: {message}", message=too_large))


async def _json(request: Request) -> dict[str, Any]:
    return dict(
        json.loads(await _body(request, 8 * MOST_BYTES, say("a study may be up to 1 MB, and this one is larger")))
    )


def _draft_from(given: Mapping[str, Any]) -> Draft:
    name, text, version, example = (str(given.get(key, "")) for key in ("name", "text", "version", "example"))
    return Draft(name, text, version, example if example in example_paths() else "")
