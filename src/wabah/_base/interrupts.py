"""Ctrl-C always stops. CasADi can swallow the KeyboardInterrupt or turn it into another error, so it is also noted."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_noted = threading.Event()


def stop_if_interrupted() -> None:
    if _noted.is_set():
        raise KeyboardInterrupt


def _note(number: int, frame: Any) -> None:
    _noted.set()


def _note_and_stop(number: int, frame: Any) -> None:
    _noted.set()
    raise KeyboardInterrupt


@contextmanager
def _handled_by(handler: Any, instead_of: tuple[Any, ...]) -> Iterator[None]:
    """A handler of the calling program's own stays in place."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) not in instead_of:
        yield
        return
    earlier = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)
        was_noted = _noted.is_set()
        if earlier is signal.default_int_handler:
            _noted.clear()
        if was_noted:
            raise KeyboardInterrupt from None


@contextmanager
def interruptible() -> Iterator[None]:
    """If Ctrl-C comes within it, it ends with KeyboardInterrupt, whatever became of the first one."""
    with _handled_by(_note_and_stop, (signal.default_int_handler,)):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect before it or after it, and never halfway."""
    stop_if_interrupted()
    with _handled_by(_note, (signal.default_int_handler, _note_and_stop)):
        yield
