"""The result of `audit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from wabah._analysis.structure.scope import Scope
from wabah._base.result import Listing, Record, Result
from wabah._base.text import Text, say

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal["holds", "fails", "undecided"]


@dataclass(frozen=True)
class Judgement(Record):
    text: str
    verdict: Verdict
    computed: float | str | None
    """The true number, or the true formula; None where there is none."""
    explanation: str
    basis: Literal["proved", "checked"] | None = None
    """Of a formula or condition that holds: shown by algebra, or only tried at many points."""
    counterexample: Mapping[str, float] | None = None
    """Values to set, at which a formula or condition is wrong. Empty if the study's own values are such."""
    slips: tuple[str, ...] = ()
    """The kinds of common slip that would account for a failure."""
    scope: Scope | None = None
    """Where `basis` is "proved": for which parameters."""


@dataclass(frozen=True)
class Suggestion(Record):
    """A possible misprint: with `value` in place of `written`, the claims numbered `mends` would hold too."""

    parameter: str
    value: float
    written: float
    mends: tuple[int, ...]
    explanation: str


@dataclass(frozen=True, repr=False, eq=False)
class Audit(Result):
    """A verdict on each claim, in the study's order; and possible misprints, best first."""

    claims: tuple[Judgement, ...]
    suggestions: tuple[Suggestion, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """One row a claim."""
        import pandas as pd

        return pd.DataFrame([vars(claim) for claim in self.claims])

    @property
    def _is_trustworthy(self) -> bool:
        return all(claim.verdict != "undecided" for claim in self.claims)

    @property
    def _tally(self) -> Text:
        verdicts = [claim.verdict for claim in self.claims]
        counts = {verdict: verdicts.count(verdict) for verdict in ("holds", "fails", "undecided")}
        if counts["undecided"]:
            return say("Published claims: {holds} upheld, {fails} refuted and {undecided} undecided.", **counts)
        return say(
            "Published claims: {holds} upheld and {fails} refuted.", holds=counts["holds"], fails=counts["fails"]
        )

    def _summary(self) -> Sequence[str | Listing]:
        lines = [
            f"{number:>2}. {claim.verdict if claim.verdict == 'holds' else claim.verdict.upper()}: {claim.text}\n"
            f"    {claim.explanation}"
            for number, claim in enumerate(self.claims, 1)
        ]
        return [*lines, "", self._tally, *(suggestion.explanation for suggestion in self.suggestions), *self.notes]
