"""Work that goes on in other processes while this one does something else."""

import atexit
import contextlib
import importlib
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from functools import cache
from typing import Any, Generic, TypeVar

from wabah._base.interrupts import stop_if_interrupted

Outcome = TypeVar("Outcome")
_MOST_HELPERS = 3
_IDLE_SECONDS = 120
_FEW = 2


class Job(Generic[Outcome]):
    def __init__(
        self, owner: "Background", function: Callable[..., Outcome], arguments: Sequence[Any], library: str
    ) -> None:
        self._owner, self.function, self.arguments, self.library = owner, function, arguments, library
        self.future: Future[Outcome] = Future()

    def run_here(self) -> None:
        try:
            self.future.set_result(self.function(*self.arguments))
        except Exception as error:
            self.future.set_exception(error)

    def result(self) -> Outcome:
        """It is done here if no helper has begun it. While one has, this process takes other jobs."""
        while not self.future.done():
            stop_if_interrupted()
            if job := self._owner.take(self):
                job.run_here()
            else:
                self._owner.wait()
        return self.future.result()


class Background:
    """A queue that this process and its helpers both work off, so a helper that is slow to start costs nothing.

    `jobs` counts this process too. Each helper first loads `modules`.
    """

    def __init__(self, jobs: int | None = 1, modules: Sequence[str] = ()) -> None:
        self._queue: deque[Job[Any]] = deque()
        self._changed, self._is_closed = threading.Condition(), False
        count = 0 if jobs == 1 else min(jobs or _cores(), _MOST_HELPERS + 1) - 1
        self._count, self._busy = count, 0
        for index in range(count):
            with contextlib.suppress(BrokenExecutor, OSError):  # Then this process does the work.
                ready = _started(index, modules)
                threading.Thread(target=self._feed, args=(index, ready), daemon=True).start()

    def __enter__(self) -> "Background":
        return self

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        if error[0]:
            _stop_helpers(self._count)

    def submit(self, function: Callable[..., Outcome], *arguments: Any, library: str = "") -> Job[Outcome]:
        """`library` is a module that the job needs, and that takes as long to load as a few such jobs."""
        job = Job(self, function, arguments, library)
        with self._changed:
            self._queue.append(job)
            self._changed.notify_all()
        return job

    def take(self, wanted: Job[Any]) -> Job[Any] | None:
        with self._changed:
            job = wanted if wanted in self._queue else next(iter(self._queue), None)
            if not job or (job.library and job.library not in sys.modules and len(self._queue) <= _FEW * self._busy):
                return None
            self._queue.remove(job)
            return job

    def wait(self) -> None:
        with self._changed:
            self._changed.wait(0.05)

    def _feed(self, index: int, ready: Future[None]) -> None:
        if ready.exception():
            _helper.cache_clear()
            return
        while True:
            with self._changed:
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._queue or self._is_closed)
                if self._is_closed:
                    return
                job = self._queue.popleft()
                self._busy += 1
            try:
                job.future.set_result(_helper(index).submit(job.function, *job.arguments).result())
            except (BrokenExecutor, RuntimeError):  # The helper was stopped, so the job goes back.
                _helper.cache_clear()
                with self._changed:
                    self._queue.appendleft(job)
                return
            except Exception as error:
                job.future.set_exception(error)
            finally:
                with self._changed:
                    self._busy -= 1


def _cores() -> int:
    from joblib import cpu_count

    return cpu_count()


@cache
def _helper(index: int) -> Any:
    """Loky's processes never import the caller's script. An idle one ends by itself, and restarts on demand."""
    from joblib.externals.loky import ProcessPoolExecutor

    # It must be let go while the interpreter is whole, or loky complains on the way out.
    atexit.register(_helper.cache_clear)
    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=_prepare, env={"OPENBLAS_NUM_THREADS": "1"})


def _started(index: int, modules: Sequence[str]) -> Future[None]:
    try:
        return _helper(index).submit(_load, modules)
    except BrokenExecutor:  # It was stopped since the last run.
        _helper.cache_clear()
        return _helper(index).submit(_load, modules)


def _stop_helpers(count: int) -> None:
    for index in range(count):
        _helper(index).shutdown(wait=False, kill_workers=True)
    _helper.cache_clear()


def _prepare() -> None:
    import gc
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000, 20, 100)
    atexit.register(os._exit, 0)  # A helper holds nothing to tidy, and the main process waits for its end.


def _load(modules: Sequence[str]) -> None:
    for module in modules:
        importlib.import_module(module)
