"""The two pages: where one starts, and a study."""

import dataclasses
import re
import time
from collections.abc import Mapping

from wabah._base.language import Language
from wabah._base.text import say
from wabah._language.library import example_path, example_paths
from wabah._workbench.drafts import Draft, Drafts, new_key
from wabah._workbench.templating import html_of
from wabah._workbench.workspace import TABLE_SUFFIXES, Workspace


def start_page(workspace: Workspace, drafts: Drafts, language: Language, error: str = "") -> str:
    features = {"[data]": say("fit"), "[objective]": say("optimal control"), "[claims]": say("published claims")}
    gallery = []
    for name, path in example_paths().items():
        text = path.read_text(encoding="utf-8")
        title = re.search(r'(?m)^title *= *"(.*)"', text)
        compartments = re.findall(r"(?m)^\w+", text.partition("[compartments]")[2].partition("\n[")[0])
        gallery.append((name, title[1] if title else name, compartments, [v for k, v in features.items() if k in text]))
    unsaved = [
        (key, draft.name, time.strftime("%Y-%m-%d %H:%M", time.localtime(moment)))
        for key, draft, moment in drafts.newest_first()
    ]
    gallery.sort(key=lambda example: (len(example[3]), len(example[2])))
    shown = {"gallery": gallery, "studies": workspace.studies(), "drafts": unsaved, "folder": workspace.folder.name}
    return html_of("start.html", language, error=error, key=new_key(), new_name=workspace.unused_name("model"), **shown)


def study_page(workspace: Workspace, drafts: Drafts, language: Language, query: Mapping[str, str]) -> str:
    """Of a `file`, an `example` or a `draft`. The newest draft of a file or an example takes its place."""
    if example := query.get("example"):
        original = Draft(workspace.unused_name(example), example_path(example).read_text(encoding="utf-8"), "", example)
    elif name := query.get("file"):
        original = Draft(workspace.study_name(name), *workspace.read(name))
    else:
        original = Draft(workspace.unused_name("model"), "")

    def rank(item: tuple[str, Draft, float]) -> int:
        key, draft, _ = item
        is_of_it = draft.example == example if example else bool(draft.version) and draft.name == original.name
        return 2 if key == query.get("draft") else int(is_of_it and draft.text != original.text)

    best = max(drafts.newest_first(), key=rank, default=None)
    taken_from, draft = best[:2] if best and rank(best) else ("", original)
    state = {**dataclasses.asdict(draft), "key": new_key(), "takenFrom": taken_from}
    state["original"] = (
        original.text if (original.version, original.example) == (draft.version, draft.example) else None
    )
    is_restored = bool(taken_from) and "new" not in query
    return html_of("study.html", language, state=state, is_restored=is_restored, table_suffixes=TABLE_SUFFIXES)
