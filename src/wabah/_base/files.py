"""Writing files so that nothing of the user's is lost."""

import contextlib
import os
import re
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

from wabah._base.errors import WabahError
from wabah._base.interrupts import uninterrupted
from wabah._base.text import say

IS_WINDOWS = sys.platform == "win32"
_UNFIT_FOR_WINDOWS = re.compile(r'(?i)[<>:"|?*\x00-\x1f]| $|^(con|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)')
_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that an interruption leaves the old file whole."""
    write_together({path: content})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Nothing is replaced until all are on the disk, and Ctrl-C waits until all are in place."""
    drafts = {path: _draft_of(path) for path in files}
    try:
        for path, content in files.items():
            with _writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
        with uninterrupted():
            for path, draft in drafts.items():
                with _writing(path):
                    _replace(draft, path)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_in_use = isinstance(error, PermissionError) and path.is_file()
        advice = say(" If it is open in another program, close it.") if is_in_use else ""
        raise WabahError(
            say(
                "error: cannot write {path}: {strerror}.{advice}",
                path=path,
                strerror=error.strerror or error,
                advice=advice,
            )
        ) from None


def refuse_unwritable(folder: Path) -> None:
    """Before the work is done, and not after it. The folder need not exist yet."""
    probe = _draft_of(next(place for place in (folder, *folder.parents) if os.path.lexists(place)) / "probe")
    with _writing(folder):
        probe.touch()
        probe.unlink()


def _replace(draft: Path, path: Path) -> None:
    """Windows cannot replace an open file, and virus scanners and OneDrive hold each new one open for a moment."""
    for pause in _PAUSES if IS_WINDOWS else ():
        try:
            return os.replace(draft, path)
        except PermissionError:
            time.sleep(pause)
    os.replace(draft, path)


def refuse_unfit_name(path: Path) -> None:
    """Before the work is done, and not after it."""
    for part in (path, *path.parents) if IS_WINDOWS else ():
        if _UNFIT_FOR_WINDOWS.search(part.name) and not os.path.isdir(part):
            raise WabahError(say("error: Windows does not allow the name '{name}'. Choose another.", name=part.name))


def refuse_existing(path: Path) -> None:
    refuse_unfit_name(path)
    if os.path.lexists(path):
        raise WabahError(
            say("error: {path} exists already, and is left as it is. Choose another name, or remove it.", path=path)
        )


def write_new(path: Path, content: str | bytes) -> None:
    refuse_existing(path)
    write_atomically(path, content)
