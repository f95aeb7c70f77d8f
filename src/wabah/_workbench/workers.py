"""A process that does tasks one at a time, so that the server stays free and any task can be stopped."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Message = dict[str, Any]
"""Has "progress", empty while the task waits its turn; or is the last, with "result", "error" or "stopped"."""


@dataclass(eq=False)
class Job:
    order: Mapping[str, Any]
    tell: Callable[[Message], None]
    is_wanted: bool = True


class Worker:
    """The process first loads `modules`. One that was stopped is started again."""

    def __init__(self, patience: float, *modules: str, starts_now: bool = True) -> None:
        self._patience, self._modules = patience, modules
        self._jobs = queue.SimpleQueue[Job | None]()
        self._lock, self._running = threading.Lock(), list[Job]()
        self._process = self._started() if starts_now else None
        self._is_ready = False
        threading.Thread(target=self._work, daemon=True).start()

    def submit(self, job: Job) -> None:
        if any(other.is_wanted for other in list(self._running)):
            job.tell({"progress": ""})
        self._jobs.put(job)

    def cancel(self, job: Job) -> None:
        job.is_wanted = False
        if job in self._running:
            timer = threading.Timer(self._patience, self._stop_if_running, (job,))
            timer.daemon = True
            timer.start()

    def close(self) -> None:
        self._jobs.put(None)
        if process := self._process:
            process.kill()

    def _stop_if_running(self, job: Job) -> None:
        with self._lock:
            if job in self._running and self._process:
                self._process.kill()
                self._process.wait()

    def _started(self) -> "subprocess.Popen[bytes]":
        # With -P, a file such as random.py in the user's folder is not taken for a module.
        command = [sys.executable, "-P", "-m", "wabah._workbench.worker_process", *self._modules]
        settings = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=settings)

    def _work(self) -> None:
        while job := self._jobs.get():
            last = self._outcome(job) if job.is_wanted else None
            with self._lock:
                self._running.clear()
            job.tell(last or {"stopped": True})

    def _outcome(self, job: Job) -> Message | None:
        if not self._process or self._process.poll() is not None:
            if self._process:
                with contextlib.suppress(OSError):
                    self._process.communicate()
            self._process, self._is_ready = self._started(), False
        orders, answers = self._process.stdin, self._process.stdout
        assert orders and answers
        self._is_ready = self._is_ready or bool(answers.readline())
        self._running.append(job)
        if not job.is_wanted:
            return None
        with contextlib.suppress(OSError, ValueError):  # The process was stopped, perhaps in the middle of a line.
            orders.write(json.dumps(job.order).encode() + b"\n")
            orders.flush()
            while "progress" in (message := json.loads(answers.readline())):
                job.tell(message)
            return message
        self._stop_if_running(job)
        return None
