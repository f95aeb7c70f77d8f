"""The result of `prove`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wabah._analysis.bounds.positivity import Status
from wabah._analysis.structure.scope import Scope
from wabah._base.result import Listing, Record, Result
from wabah._base.text import Text, format_number, say
from wabah._proofs.evidence.counterexamples import Counterexample, Kind
from wabah._proofs.statement import Statement

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_PRINTED = 400


@dataclass(frozen=True, eq=False)
class Theorem(Record):
    """That the disease-free state attracts every solution if R0 < 1, or the endemic one every infection if R0 > 1."""

    equilibrium: Kind
    status: Status
    """Of the statement for all positive parameters."""
    here: Status | None
    """At the study's values; None where R0 is on the other side of 1."""
    explanation: str
    method: str | None = None
    lyapunov: str | None = None
    region: tuple[str, ...] = ()
    """Where the proof is carried out."""
    scope: Scope | None = None
    """The parameters for which there is a proof."""
    covers_threshold: bool = False
    """Whether the proof holds at R0 = 1 too."""
    counterexample: Mapping[str, float] | None = None
    """Values to set, at which the statement is false. Empty if the study's own values are such."""
    _statement: Statement | None = field(default=None, repr=False)
    _counterexample: Counterexample | None = field(default=None, repr=False)
    _remarks: tuple[str, ...] = field(default=(), repr=False)
    """The explanation, but for what it says of the proof."""

    @property
    def _claim(self) -> Text:
        if self.equilibrium == "endemic":
            return say("If R0 > 1, the endemic equilibrium attracts every solution that starts with infection.")
        return say("If R0 < 1, the disease-free equilibrium attracts every solution.")


@dataclass(frozen=True, repr=False, eq=False)
class GlobalStability(Result):
    """The two theorems of global stability, with the controls at their baselines."""

    r0: float | None
    theorems: tuple[Theorem, ...]
    warnings: tuple[str, ...]
    _again: tuple[Any, ...] = field(kw_only=True)
    """The call that makes it. The exact algebra behind it cannot be pickled."""

    def to_frame(self) -> "pd.DataFrame":
        """One row a theorem."""
        import pandas as pd

        return pd.DataFrame([theorem._fields() for theorem in self.theorems])

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again

    def _summary(self) -> Sequence[str | Listing]:
        lines = [] if self.r0 is None else [f"R0 = {format_number(self.r0, 6)}"]
        for theorem in self.theorems:
            here = f"; at the study's values: {theorem.here}" if theorem.here else ""
            lines += ["", theorem._claim, f"  For all positive parameters: {theorem.status}{here}."]
            lines.append(f"  {theorem.explanation}")
            if theorem.lyapunov and len(theorem.lyapunov) <= _LONGEST_PRINTED:
                lines.append(f"  L = {theorem.lyapunov}")
        if any(theorem._statement for theorem in self.theorems):
            lines += ["", "`wabah run` writes the proofs out."]
        return lines

    @property
    def _is_trustworthy(self) -> bool:
        return all((theorem.here or theorem.status) != "undecided" for theorem in self.theorems)

    @property
    def _is_sound(self) -> bool:
        return True
