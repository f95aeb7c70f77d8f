"""Long work says how far it is; whoever is listening, if anyone, shows it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from wabah._base.interrupts import stop_if_interrupted

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


@contextmanager
def task(label: str, total: int | None = None) -> Iterator[Advance]:
    """A piece of work with `total` steps; the context gives a function to call with the steps just done."""
    listener = _listener.get()
    with listener(label, total) if listener else nullcontext(lambda steps: None) as shown:

        def advance(steps: int) -> None:
            stop_if_interrupted()
            shown(steps)

        stop_if_interrupted()
        yield advance


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
