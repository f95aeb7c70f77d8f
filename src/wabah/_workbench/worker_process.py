"""The other end of a Worker: a line of JSON comes in for each task, and lines of JSON go out."""

import gc
import importlib
import json
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from wabah._base.language import Language
from wabah._base.progress import Advance, listening
from wabah._workbench.tasks.request import Request, explained

_SECONDS_BETWEEN_REPORTS = 0.1


class _Progress:
    """Tells of the outermost work that knows its size, so that the share done never goes back."""

    def __init__(self, answers: IO[bytes], language: Language) -> None:
        self._answers, self._language, self._told = answers, language, time.monotonic()
        self._has_size = False

    @contextmanager
    def __call__(self, label: str, total: int | None) -> Iterator[Advance]:
        is_hidden, done = self._has_size, 0

        def advance(steps: int) -> None:
            nonlocal done
            done += steps
            if not is_hidden and (not steps or time.monotonic() - self._told > _SECONDS_BETWEEN_REPORTS):
                self._told = time.monotonic()
                _send(self._answers, {"progress": self._language.plain(label), "share": total and done / total})

        advance(0)
        self._has_size = is_hidden or bool(total)
        try:
            yield advance
        finally:
            self._has_size = is_hidden


def _send(answers: IO[bytes], message: dict[str, Any]) -> None:
    answers.write(json.dumps(message, allow_nan=False).encode() + b"\n")
    answers.flush()


def _private_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Libraries print; and on Windows, loading one hangs while a thread waits on the standard input."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return streams


def _listen(orders: IO[bytes], waiting: "queue.SimpleQueue[bytes]") -> None:
    for line in orders:
        waiting.put(line)
    os._exit(0)  # The server is gone, however it ended.


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000, 20, 100)
    (orders, answers), waiting = _private_streams(), queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(orders, waiting), daemon=True).start()
    for module in sys.argv[1:]:
        importlib.import_module(module)
    _send(answers, {"ready": True})
    while order := json.loads(waiting.get()):
        module, _, function = order.pop("task").partition(":")
        request = Request(**order)
        try:
            with listening(_Progress(answers, request.language)):
                task = getattr(importlib.import_module(f"wabah._workbench.tasks.{module}"), function)
                _send(answers, {"result": task(request)})
        except Exception as error:
            _send(answers, {"error": explained(error, request.language)})


if __name__ == "__main__":
    main()
