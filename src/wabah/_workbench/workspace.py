"""The user's folder. Nothing outside it is touched, and nothing in it is replaced unasked."""

import hashlib
import itertools
import os
import re
import threading
from collections.abc import Iterable
from pathlib import Path

from wabah._base.errors import WabahError
from wabah._base.files import refuse_unfit_name, write_atomically
from wabah._base.text import say
from wabah._language.decoding import read_text, with_plain_lines
from wabah._language.library import EXAMPLES

_PLAIN_NAME = re.compile(r'[^\x00-\x1f\ud800-\udfff/\\:*?"<>|.][^\x00-\x1f\ud800-\udfff/\\:*?"<>|]{0,150}')
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


class Changed(Exception):
    """The file is not as it was when the page read it. `version` is what it is now."""

    def __init__(self, version: str) -> None:
        self.version = version


def confined(path: Path, folders: Iterable[Path]) -> Path:
    """Links are followed first."""
    if not any(Path(os.path.realpath(path)).is_relative_to(folder) for folder in folders):
        raise WabahError(
            say("error: {name} is outside the workbench's folder. Copy it into that folder.", name=path.name)
        )
    return path


class Workspace:
    """Studies lie in `folder`. Their tables may also lie under `started_in`. `opened` may have any suffix."""

    def __init__(self, folder: Path, started_in: Path | None = None, opened: str = "") -> None:
        self.folder, self._opened = folder.resolve(), opened
        self.readable = [self.folder, (started_in or folder).resolve()]
        self._writing = threading.Lock()

    def studies(self) -> list[str]:
        names = {path.name for path in self.folder.glob("*.wabah") if path.is_file()} | {self._opened}
        return sorted(filter(_PLAIN_NAME.fullmatch, names), key=str.casefold)

    def _path(self, name: str) -> Path:
        if not _PLAIN_NAME.fullmatch(name):
            raise WabahError(say("error: '{name}' cannot be the name of a file in this folder.", name=name[:60]))
        refuse_unfit_name(Path(name))
        return confined(self.folder / name, self.readable)

    def study_name(self, name: str) -> str:
        return name if name == self._opened or name.endswith(".wabah") else f"{name}.wabah"

    def unused_name(self, stem: str) -> str:
        names = (f"{stem}-{number}.wabah" if number > 1 else f"{stem}.wabah" for number in itertools.count(1))
        return next(name for name in names if not os.path.lexists(self.folder / name))

    def read(self, name: str) -> tuple[str, str]:
        """The text and its version."""
        path = self._path(self.study_name(name))
        # The version comes first: a change between the two then shows as a conflict.
        version = _version(path)
        return with_plain_lines(read_text(path)[0]), version

    def save(self, name: str, text: str, version: str) -> str:
        """`version` is that of the file to be replaced, and empty for a new one. Returns the new version."""
        path = self._path(self.study_name(name))
        with self._writing:
            if (present := _version(path)) and present != version:
                raise Changed(present)
            ending = "\r\n" if present and b"\r\n" in path.read_bytes() else "\n"
            content = text.replace("\n", ending).encode(errors="replace")
            write_atomically(Path(os.path.realpath(path)), content)
            return hashlib.sha256(content).hexdigest()

    def bring_tables(self, example: str) -> None:
        """An example's tables go with its first saved copy."""
        text = (EXAMPLES / f"{example}.wabah").read_text(encoding="utf-8")
        for table in EXAMPLES.glob("*.csv"):
            if f'"{table.name}"' in text and not os.path.lexists(self.folder / table.name):
                self.add_table(table.name, table.read_bytes())

    def add_table(self, name: str, content: bytes) -> str:
        """Returns its name, which has a number if another file had the one asked for."""
        wanted = Path(self._path(re.sub('["“”„«»]', "'", name)).name)
        if wanted.suffix.lower() not in TABLE_SUFFIXES:
            raise WabahError(say("error: {name} is not a table. Use CSV, TSV, xlsx, xls or ods.", name=wanted.name))
        with self._writing:
            path, numbers = self.folder / wanted, itertools.count(2)
            while os.path.lexists(path):
                if _version(path) == hashlib.sha256(content).hexdigest():
                    return path.name
                path = self.folder / f"{wanted.stem}-{next(numbers)}{wanted.suffix}"
            write_atomically(path, content)
            return path.name


def _version(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
