"""What all results share: strict JSON, and a short summary for a terminal or a notebook."""

import datetime
import html
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from wabah._base.spelling import latin_name
from wabah._base.text import format_number, harmless, plain

V = TypeVar("V")


class Named(Mapping[str, V]):
    """A read-only mapping that can be pickled. Arrays among its values become read-only too. β finds beta."""

    def __init__(self, items: Any = ()) -> None:
        self._items: dict[str, V] = {key: read_only(value) for key, value in dict(items).items()}

    def __getitem__(self, key: str) -> V:
        return self._items[latin_name(key) if key not in self._items and isinstance(key, str) else key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def read_only(value: V) -> V:
    if getattr(value, "ndim", 0):
        value.setflags(write=False)  # type: ignore[attr-defined]
    return value


@dataclass(frozen=True)
class Listing:
    """A small table in a summary."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def cells(self) -> list[list[str]]:
        def show(cell: Any) -> str:
            return "-" if cell is None else format_number(cell, 6) if isinstance(cell, float) else harmless(plain(cell))

        return [[show(cell) for cell in row] for row in self.rows]


class Record:
    """Base of the dataclasses whose JSON is their public fields."""

    def _fields(self) -> Mapping[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}


class Result(Record):
    """Base of the frozen results. A subclass gives `_summary`."""

    warnings: tuple[str, ...]

    def _summary(self) -> Sequence[str | Listing]:
        raise NotImplementedError

    @property
    def _is_trustworthy(self) -> bool:
        return getattr(self, "converged", True)

    @property
    def _is_sound(self) -> bool:
        """As a part of a report, where a question may be left open."""
        return self._is_trustworthy

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists, dictionaries and numbers: what the command prints with `--json`."""
        return strict_json({**self._fields(), "warnings": self.warnings})

    def __repr__(self) -> str:
        parts = [*self._summary(), *(f"Warning: {warning}" for warning in self.warnings)]
        return harmless("\n".join(part if isinstance(part, str) else _aligned(part) for part in parts))

    def _repr_html_(self) -> str:
        parts = [*self._summary(), *(f"Warning: {warning}" for warning in self.warnings)]
        return "".join(f"<p>{html.escape(part)}</p>" if isinstance(part, str) else _table(part) for part in parts)


def _aligned(listing: Listing) -> str:
    rows = [list(listing.header), *listing.cells()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _table(listing: Listing) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row('th', listing.header)}{''.join(row('td', cells) for cells in listing.cells())}</table>"


def strict_json(value: Any) -> Any:
    """Plain data with no NaN or infinity: those become None. A complex number is [re, im]."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, complex):
        return strict_json([value.real, value.imag])
    if isinstance(value, Mapping):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if hasattr(value, "_fields"):
        return strict_json(value._fields())
    return "".join(str(value))
