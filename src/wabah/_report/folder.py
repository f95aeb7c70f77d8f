"""The report's folder. Wabah replaces or removes only the files that it wrote there, and that no one has changed."""

import contextlib
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from filelock import FileLock

from wabah._base.errors import WabahError
from wabah._base.files import refuse_unfit_name, refuse_unwritable, write_atomically, write_together
from wabah._base.text import say

_LEDGER = ".wabah-files.json"
_SECONDS_TO_WAIT = 60


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        refuse_unfit_name(path)
        if os.path.lexists(path) and not path.is_dir():
            raise WabahError(
                say("error: {path} is a file, and the report needs a folder. Choose another with -o.", path=path)
            )
        refuse_unwritable(path)
        self._ours: dict[str, list[str]] = {}
        self._read_ledger()

    @contextlib.contextmanager
    def _held(self) -> Iterator[None]:
        """Another run may be writing here, or may have done so since this one began."""
        lock = Path(tempfile.gettempdir(), f"wabah-{_digest(os.fsencode(self.path.resolve()))[:24]}.lock")
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # Without the lock, the ledger still protects the user's files.
                stack.enter_context(FileLock(lock, timeout=_SECONDS_TO_WAIT))
            self._read_ledger()
            yield

    def _read_ledger(self) -> None:
        """While another program holds it, what was read before stands."""
        with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
            ledger = json.loads((self.path / _LEDGER).read_bytes())
            self._ours = {name: list(digests) for name, digests in ledger.items() if _is_within(name)}

    def _is_ours(self, name: str) -> bool:
        try:
            return name in self._ours and _digest((self.path / name).read_bytes()) in self._ours[name]
        except PermissionError as error:
            advice = say("If it is open in another program, close it.")
            raise WabahError(
                say(
                    "error: cannot read {path}: {strerror}. {advice}",
                    path=self.path / name,
                    strerror=error.strerror,
                    advice=advice,
                )
            ) from None
        except OSError:
            return False

    def refuse_foreign(self, names: Iterable[str]) -> None:
        with self._held():
            self._refuse_foreign(names)

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        for name in names:
            if os.path.lexists(self.path / name) and not self._is_ours(name):
                cause = (
                    say("has been changed since Wabah wrote it")
                    if name in self._ours
                    else say("was not written by Wabah")
                )
                raise WabahError(
                    say(
                        "error: {path} {cause}, and is left as it is.\nRename it, or choose another folder with -o.",
                        path=self.path / name,
                        cause=cause,
                    )
                )

    def write(self, files: Mapping[str, bytes]) -> None:
        with self._held():
            self._refuse_foreign(files)
            self._replace(files)

    def _replace(self, files: Mapping[str, bytes]) -> None:
        digests = {name: [_digest(content)] for name, content in files.items()}
        # Both versions count as ours until the end, so that an interrupted run can be repeated.
        both = {name: [*self._ours.get(name, ()), *digests.get(name, ())] for name in (*self._ours, *files)}
        write_together({self.path / _LEDGER: json.dumps(both), **{self.path / name: files[name] for name in files}})
        for name in self._ours.keys() - files.keys():
            with contextlib.suppress(OSError, WabahError):
                if self._is_ours(name):
                    (self.path / name).unlink()
        write_atomically(self.path / _LEDGER, json.dumps(digests))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_within(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
