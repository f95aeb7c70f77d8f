"""Text that has not been saved. Each open page keeps a draft of its own, so that none can replace another's."""

import contextlib
import dataclasses
import json
import re
import secrets
from dataclasses import dataclass
from pathlib import Path

from wabah._base.errors import WabahError
from wabah._base.files import write_atomically
from wabah._workbench.workspace import confined


@dataclass(frozen=True)
class Draft:
    name: str
    text: str
    version: str = ""
    """Of the file that it started from; empty if there is none yet."""
    example: str = ""
    """The example that it started from, until it is first saved."""


def new_key() -> str:
    return secrets.token_hex(8)


class Drafts:
    def __init__(self, folder: Path) -> None:
        self._within, self._folder = folder, folder / ".wabah-drafts"

    def _path(self, key: str) -> Path:
        if not re.fullmatch("[0-9a-f]{16}", key):
            raise ValueError(key)
        return confined(self._folder / f"{key}.json", [self._within])

    def keep(self, key: str, draft: Draft) -> None:
        write_atomically(self._path(key), json.dumps(dataclasses.asdict(draft)))

    def get(self, key: str) -> Draft | None:
        with contextlib.suppress(OSError, ValueError, TypeError, WabahError):
            fields = json.loads(self._path(key).read_bytes())
            if all(isinstance(value, str) for value in dict(fields).values()):
                return Draft(**fields)
        return None

    def drop(self, key: str, if_text: str | None = None) -> None:
        """With `if_text`, it stays if its own page has written something else since."""
        if (draft := self.get(key)) and if_text in (None, draft.text):
            with contextlib.suppress(OSError):
                self._path(key).unlink()
                self._folder.rmdir()

    def newest_first(self) -> list[tuple[str, Draft, float]]:
        """With the time at which each was written."""
        found = []
        for path in self._folder.glob("*.json"):
            with contextlib.suppress(OSError):
                if draft := self.get(path.stem):
                    found.append((path.stem, draft, path.stat().st_mtime))
        return sorted(found, key=lambda item: -item[2])
