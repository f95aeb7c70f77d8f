"""Results and progress, as a terminal shows them."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from wabah._base.language import ENGLISH
from wabah._base.progress import Advance
from wabah._base.result import Listing, Result
from wabah._base.text import harmless, say
from wabah._report.languages import language_of

CLAIM_FAILS, BAD_INPUT, UNTRUSTWORTHY = 1, 2, 3

_bars: list[Any] = []
_spoken = [ENGLISH]


def speak(code: str) -> str:
    """Sets the language of errors, warnings and progress."""
    _spoken[0] = language_of(code)
    return code


def tell(message: str) -> None:
    sys.stderr.write(harmless(message if _spoken[0] is ENGLISH else _spoken[0].plain(message)) + "\n")


def show(result: Result, as_json: bool, status: int = 0) -> None:
    """Print the result, and leave with `status` or else with the status that it deserves."""
    if as_json:
        sys.stdout.write(json.dumps(result.to_dict(), allow_nan=False) + "\n")
    else:
        for part in result._summary():
            _print_table(part) if isinstance(part, Listing) else sys.stdout.write(harmless(part) + "\n")
    sys.stdout.flush()
    for warning in result.warnings:
        tell(say("warning: {warning}", warning=warning))
    raise typer.Exit(status or (0 if result._is_trustworthy else UNTRUSTWORTHY))


def _print_table(listing: Listing) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for index, heading in enumerate(listing.header):
        is_numeric = any(isinstance(row[index], float) for row in listing.rows)
        table.add_column(
            Text(harmless(heading)), justify="right" if is_numeric else "left", overflow="fold", no_wrap=is_numeric
        )
    for row in listing.cells():
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 400)
    console.print(table, crop=False)
    console.print()


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Advance]:
    """Bars are shown only on a terminal, one under the other where work is nested."""
    if not sys.stderr.isatty():
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bars = (
        _bars[0] if _bars else Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    )
    _bars.append(bars)
    bars.start()
    task = bars.add_task(_spoken[0].plain(label), total=total)
    try:
        yield lambda steps: bars.advance(task, steps)
    finally:
        bars.remove_task(task)
        _bars.pop()
        if not _bars:
            bars.stop()
