"""What the [data] section asks for."""

from dataclasses import dataclass
from typing import Literal

from wabah._expressions.expression import Expr

Noise = Literal["normal", "lognormal", "poisson", "negbin", "binomial"]
Period = Literal["day", "week", "month", "quarter", "year"]


@dataclass(frozen=True)
class Counted:
    """What stands before a `~`. With no columns, it is the rows themselves that are counted."""

    text: str
    columns: tuple[str, ...]
    adds_rows: bool = False
    takes_rises: bool = False

    @classmethod
    def plain(cls, column: str) -> "Counted":
        return cls(column, (column,))


@dataclass(frozen=True)
class Observation:
    counted: Counted
    noise: Noise
    mean: Expr
    spread: Expr | None = None
    """If it is given, and so is not estimated."""
    trials: Counted | None = None
    """Of a binomial."""
    line: int = 0
    written: str = ""
    """What stands after the `~`."""
    members: tuple[tuple[str, str], ...] = ()
    """Of `cases[age]`: each group, and the member that this series is of."""

    @property
    def column(self) -> str:
        """The name of its series."""
        return self.counted.text

    @property
    def estimates_spread(self) -> bool:
        return self.spread is None and self.noise not in ("poisson", "binomial")


@dataclass(frozen=True)
class Filter:
    """A `where` line. Under "=" a cell must be one of the values, and under "!=" none of them."""

    column: str
    relation: str
    values: tuple[str, ...]
    is_of_a_member: bool = False
    """Of the rows of one member of a group, which no line of the study asked for."""

    @property
    def is_ordering(self) -> bool:
        return self.relation not in ("=", "!=")


@dataclass(frozen=True)
class Sheets:
    """A workbook that has a sheet called `text` gives that one. Else `titles` are meant, or if there are none, all."""

    text: str
    titles: tuple[str, ...]


@dataclass(frozen=True)
class DataRequest:
    """`time` is one column, or two for a year and a part of it. "columns" stands for the headings."""

    file: str | None = None
    sheet: Sheets | None = None
    time: tuple[str, ...] = ()
    where: tuple[Filter, ...] = ()
    observations: tuple[Observation, ...] = ()
    fit: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    dates: Literal["day first", "month first"] | None = None
    weeks: Literal["iso", "cdc"] = "iso"
    per: Period | None = None
    periods: Literal["since last row"] | None = None
    drivers: tuple[str, ...] = ()
    """The columns that definitions use."""
    lines: tuple[tuple[str, int], ...] = ()
    """The line of each setting: "file", "sheet", "time", "fit" and so on."""

    @property
    def counted(self) -> list[Counted]:
        return [part for o in self.observations for part in (o.counted, o.trials) if part]

    @property
    def columns(self) -> list[str]:
        """Those whose values are read."""
        return list(dict.fromkeys([*(column for part in self.counted for column in part.columns), *self.drivers]))

    @property
    def adds_rows(self) -> bool:
        return any(part.adds_rows and part.columns for part in self.counted)

    @property
    def is_line_list(self) -> bool:
        return any(o.counted.adds_rows and not o.counted.columns for o in self.observations)
