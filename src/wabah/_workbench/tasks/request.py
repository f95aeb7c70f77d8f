"""What a page sends with each task, and how a failure goes back."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from wabah._base.errors import DataError, Problem, StudyError, WabahError, fault_of_the_computer
from wabah._base.language import Language
from wabah._base.text import say
from wabah._data.drivers import with_columns
from wabah._data.sheet import ADVISED_INDENT
from wabah._language.groups.arrays import TableRequest
from wabah._language.library import EXAMPLES
from wabah._language.loading import model_from, number_from
from wabah._model.study import Model
from wabah._report.languages import language_of
from wabah._studies.opening import array_from
from wabah._workbench.tasks.sliders import sliders_of
from wabah._workbench.workspace import confined

_OFFERED_LINE = re.compile(r'\b(decimal|dates|weeks) = ("[^"]*")(?: or ("[^"]*"))?')


def table_stamp(model: Model) -> tuple[tuple[Path, int, int], ...]:
    """It changes when one of the study's tables does."""
    tables = (model.folder / file for file in model.files)
    return tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in tables if os.path.isfile(path))


@lru_cache(maxsize=4)
def _read(text: str, name: str, folders: tuple[str, ...], is_example: bool) -> tuple[Model, object]:
    def confined_array(folder: Path, request: TableRequest) -> Sequence[float]:
        return array_from(_folder_of(request.file, folders, is_example), request)

    model = model_from(text, name, Path(folders[0]), confined_array)
    return model, table_stamp(model)


def _folder_of(file: str, folders: Sequence[str], is_example: bool) -> Path:
    """A table outside the folders is refused. An example that is not saved yet reads its own."""
    folder, file = Path(folders[0]), os.path.expanduser(file.replace("\\", "/"))
    if is_example and file in os.listdir(EXAMPLES) and not (folder / file).exists():
        return EXAMPLES
    confined(folder / file, map(Path, folders))
    return folder


def _driven(model: Model, folder: Path, stamp: object) -> Model:
    return with_columns(dataclasses.replace(model, folder=folder))


@dataclass(frozen=True)
class Request:
    name: str
    text: str
    is_example: bool
    values: Mapping[str, tuple[str, float]]
    """For each slider that was moved: its setting, and the value that the text gave when it was."""
    options: Mapping[str, Any]
    folders: Sequence[str]
    """Where files may be read. The study lies in the first."""
    lang: str

    @property
    def language(self) -> Language:
        return language_of(self.lang)

    @cached_property
    def parsed(self) -> Model:
        """Without the table that may drive it."""
        arguments = self.text, self.name, tuple(self.folders), self.is_example
        model, stamp = _read(*arguments)
        if model.groups.tables and stamp != table_stamp(model):
            _read.cache_clear()
        return _read(*arguments)[0]

    @cached_property
    def written(self) -> Model:
        if not self.parsed.data or not self.parsed.data.drivers:
            return self.parsed
        model = self.with_table_found(self.parsed)
        return self.parsed.once(_driven, model.folder, table_stamp(model))

    @cached_property
    def settings(self) -> dict[str, float]:
        """By slider. One counts only until its value is changed in the text."""
        sliders = sliders_of(self.written)
        moved = {
            key: number_from(setting)
            for key, (setting, base) in self.values.items()
            if key in sliders and sliders[key].written == base
        }
        return {
            key: value for key, value in moved.items() if value != sliders[key].written or key in self.written.followers
        }

    @cached_property
    def changes(self) -> dict[str, float]:
        sliders = sliders_of(self.written)
        return {key: value for name, own in self.settings.items() for key, value in sliders[name].changes(own).items()}

    @property
    def model(self) -> Model:
        return self.written.with_values(self.changes) if self.changes else self.written

    def with_table_found(self, model: Model) -> Model:
        folder = _folder_of(model.data.file, self.folders, self.is_example) if model.data and model.data.file else None
        return dataclasses.replace(model, folder=folder) if folder == EXAMPLES else model

    def option(self, key: str) -> str:
        return str(self.options.get(key, "")).strip()


def marked(problem: Problem, language: Language, kind: str = "error") -> dict[str, Any]:
    """For the editor."""
    place = dataclasses.asdict(problem.place) if problem.place else {}
    return {"kind": kind, "message": language.plain(problem.message), "hint": language.plain(problem.hint), **place}


def explained(error: Exception, language: Language) -> dict[str, Any]:
    """With the places in the study's text, or the lines of [data] that the message offers as its fix."""
    known = error if isinstance(error, WabahError) else fault_of_the_computer(error)
    fault = say("This is a fault in Wabah, not in the study ({fault}).", fault=f"{type(error).__name__}: {error}")
    advice = str(error).partition("\n   = ")[2] if isinstance(error, DataError) else ""
    inline = (f"{key} = {value}" for key, *values in _OFFERED_LINE.findall(advice) for value in values if value)
    offers = re.findall(f"\n{ADVISED_INDENT}(.+)", advice) or inline
    return {
        "message": language.plain(known.message if known else fault),
        "problems": [marked(problem, language) for problem in error.problems] if isinstance(error, StudyError) else [],
        "offers": list(offers),
    }
