"""The `open` command."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlencode

from wabah._base.errors import WabahError
from wabah._base.options import choice, whole_number
from wabah._base.text import say
from wabah._language.library import EXAMPLES, located
from wabah._workbench.workers import Worker
from wabah._workbench.workspace import Workspace

_PATIENCE = 2.0
"""Seconds that a task which is no longer wanted may go on, since to start a worker again takes about as long."""


def open_(
    study: str | os.PathLike[str] | None = None, *, port: int | None = None, browser: bool = True, lang: str = "en"
) -> None:
    """Print the workbench's address, open it in the browser, and serve it until Ctrl-C."""
    choice("lang", lang, ("en", "id"))
    workspace, query = _starting_point(study)
    listener = _listening(0 if port is None else whole_number("port", port, 0, 65535))
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/{token}/" + (f"study?{urlencode(query)}" if query else "")
    sys.stdout.write(f"{address}\n")
    sys.stdout.flush()
    workers = {
        "curves": Worker(_PATIENCE, "wabah._workbench.tasks.live"),
        "analysis": Worker(_PATIENCE, "wabah._workbench.tasks.views", "wabah._plots.warming"),
        "long": Worker(0.0, "wabah._workbench.tasks.views", starts_now=False),
    }
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    try:
        _serve(listener, token, workspace, workers, lang)
    finally:
        listener.close()
        for worker in workers.values():
            worker.close()


def _starting_point(study: str | os.PathLike[str] | None) -> tuple[Workspace, dict[str, str]]:
    if study is None:
        return Workspace(Path.cwd()), {}
    path = located(os.fspath(study)).resolve()
    if path.parent == EXAMPLES.resolve():
        return Workspace(Path.cwd()), {"example": path.stem}
    return Workspace(path.parent, Path.cwd(), path.name), {"file": path.name}


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        raise WabahError(
            say("error: port {port} cannot be used. Leave out --port, or choose another.", port=port)
        ) from None


def _serve(listener: socket.socket, token: str, workspace: Workspace, workers: Mapping[str, Worker], lang: str) -> None:
    import uvicorn

    from wabah._report.languages import language_of
    from wabah._workbench.guard import Guard
    from wabah._workbench.routes import Routes

    # Small answers would otherwise wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    app = Guard(Routes(workspace, workers, lang).app(), token, listener.getsockname()[1])
    sys.stderr.write(language_of(lang).plain(say("The workbench is open. Ctrl-C stops it.")) + "\n")
    settings = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(settings).run([listener])
