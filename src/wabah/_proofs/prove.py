"""The `prove` command."""

from collections.abc import Iterator
from functools import cached_property

from wabah._analysis.bounds.positivity import Status
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.scope import ALWAYS
from wabah._base.progress import task
from wabah._base.result import Named
from wabah._base.text import Text, joined, say
from wabah._model.study import Model
from wabah._proofs import wording
from wabah._proofs.attempts import Attempts
from wabah._proofs.checker.comparison import Comparison
from wabah._proofs.evidence.counterexamples import (
    Counterexample,
    Kind,
    across_the_threshold,
    counterexample_at,
    endemic_states,
    side_of,
)
from wabah._proofs.evidence.hunt import Hunt, Hunted
from wabah._proofs.evidence.long_runs import LongRuns, Tally
from wabah._proofs.result import GlobalStability, Theorem
from wabah._proofs.statement import Statement

KINDS: tuple[Kind, ...] = ("disease-free", "endemic")
_MOST_COMPARTMENTS = 40


def prove(model: Model) -> GlobalStability:
    """Prove or refute that the disease-free state attracts all if R0 < 1, and the endemic state if R0 > 1."""
    theorems = []
    with task(say("Seeking proofs"), len(KINDS)) as advance:
        for kind in KINDS:
            theorems.append(theorem_of(model, kind))
            advance(1)
    return GlobalStability(reproduction_of(model).value, tuple(theorems), model.warnings, _again=(prove, (model,)))


def theorem_of(model: Model, kind: Kind) -> Theorem:
    return model.once(_theorem_of, kind)


def _theorem_of(model: Model, kind: Kind) -> Theorem:
    if reason := why_out_of_reach(model):
        r0 = reproduction_of(model).value
        here: Status | None = "undecided" if r0 is None or model.events or side_of(r0) == kind else None
        return Theorem(kind, "undecided", here, reason, _remarks=(reason,))
    return _Inquiry(model, kind).theorem()


def why_out_of_reach(model: Model) -> Text | None:
    reproduction = reproduction_of(model)
    if model.is_time_varying:
        return say("The rates change with time, so the model has no equilibria to prove this of.")
    if model.events:
        return say("The events disturb every equilibrium, so a theorem without them would not be about this model.")
    if reproduction.value is None:
        return say("R0 does not exist here: {reason}.", reason=reproduction.reason)
    if len(reproduction.dynamics.states) > _MOST_COMPARTMENTS:
        return say("Proofs are sought for at most {count} compartments.", count=_MOST_COMPARTMENTS)
    return None


class _Inquiry:
    """Each piece of evidence is gathered only if the verdicts need it."""

    def __init__(self, model: Model, kind: Kind) -> None:
        self._model, self._kind, self._attempts = model, kind, model.once(Attempts)
        self._reproduction = reproduction_of(model)
        self._side = side_of(self._reproduction.value or 0)

    def theorem(self) -> Theorem:
        statement, example, status, here = self._statement, self._counterexample, self._status, self._here
        remarks = tuple(self._remarks())
        proved = list(wording.about_proof(statement)) if statement else []
        argument = statement and statement.proof.argument
        method = "a counterexample" if example else "long runs" if "checked" in (status, here) else None
        return Theorem(
            self._kind,
            status,
            here,
            joined([*remarks, *proved] if example else [*proved, *remarks]),
            wording.method_of(statement) if statement else method,
            str(lyapunov) if statement and (lyapunov := statement.lyapunov) else None,
            tuple(map(str, statement.region)) if statement else (),
            statement.scope if statement else None,
            isinstance(argument, Comparison) and argument.covers_threshold,
            Named(example.settings) if example else None,
            statement,
            example,
            remarks,
        )

    @cached_property
    def _false_here(self) -> Counterexample | None:
        return counterexample_at(self._model, self._kind, {})

    @cached_property
    def _statement(self) -> Statement | None:
        """A proof that the equilibria at the study's values contradict would be a fault, and is not given."""
        attempts, kind = self._attempts, self._kind
        if self._false_here and self._false_here.fault != "continuum":
            return attempts.without_deaths(kind)
        return attempts.in_general(kind) or attempts.near_the_study(kind) or attempts.without_deaths(kind)

    @property
    def _is_proved_here(self) -> bool:
        found = self._statement
        return found is not None and found.is_of_the_study and found.proof.downstream is not None

    @property
    def _is_proved(self) -> bool:
        return self._statement is not None and self._is_proved_here and self._statement.further == ALWAYS

    @cached_property
    def _hunted(self) -> Hunted:
        return Hunt(self._attempts.states, self._kind).run()

    @cached_property
    def _counterexample(self) -> Counterexample | None:
        if self._is_proved or self._false_here:
            return self._false_here
        reproduction = self._reproduction
        is_peculiar = reproduction.dynamics.neutral or reproduction.disease_free.rivals or len(reproduction.strains) > 1
        return (across_the_threshold(self._model, self._kind) if is_peculiar else None) or self._hunted.counterexample

    @cached_property
    def _runs(self) -> LongRuns:
        return self._model.once(_long_runs)

    @cached_property
    def _runs_here(self) -> Tally:
        if self._kind == "disease-free":
            return self._runs.here(self._reproduction.point)
        return next((self._runs.here(found._point) for found in endemic_states(self._model)), Tally())

    @cached_property
    def _runs_elsewhere(self) -> Tally:
        return self._runs.elsewhere(self._kind)

    @cached_property
    def _here(self) -> Status | None:
        if self._side is None:
            argument = self._statement and self._statement.proof.argument
            return "proved" if self._is_proved_here and getattr(argument, "covers_threshold", False) else None
        if self._side != self._kind:
            return None
        if self._false_here:
            return "refuted"
        return "proved" if self._is_proved_here else "checked" if self._runs_here.is_convincing else "undecided"

    @cached_property
    def _status(self) -> Status:
        if self._is_proved or self._counterexample:
            return "proved" if self._is_proved else "refuted"
        return "checked" if self._here != "undecided" and self._runs_elsewhere.is_convincing else "undecided"

    def _remarks(self) -> Iterator[Text]:
        if self._counterexample:
            yield from wording.about_counterexample(self._counterexample, self._kind)
        elif not self._is_proved:
            if not self._statement:
                yield wording.why_no_proof(self._model, self._kind)
            if tried := self._hunted.tried:
                yield say(
                    "A search of {count} endemic equilibria at other values found no counterexample.", count=tried
                )
            if self._here != "undecided":
                yield wording.about_runs(self._runs_elsewhere, is_here=False)
        if self._here in ("checked", "undecided"):
            yield wording.about_runs(self._runs_here, is_here=True)


def _long_runs(model: Model) -> LongRuns:
    return LongRuns(model.once(Attempts).states)
