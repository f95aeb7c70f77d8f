"""The names that papers introduce: k1 for a total exit rate, and lambda for a force of infection."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property

from wabah._analysis.structure.frozen import frozen
from wabah._analysis.structure.processes import Process
from wabah._analysis.structure.roles import Structure
from wabah._expressions.evaluation import evaluate, generic_values
from wabah._expressions.expression import Expr, add, fold, name, rebuilt, substitute
from wabah._expressions.intervals import NON_NEGATIVE, bounds_of
from wabah._expressions.terms import Term, factored_sum, sum_of
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._symbolic.tidying import tidy

_MOST_FORCES = 6


def unused_stem(model: Model, *stems: str) -> str:
    """The first stem that is not a name of the study, alone, with a number or with a subscript."""
    taken = {given.partition("_")[0].rstrip("0123456789") for given in by_family(model.quantities)}
    candidates = (stem + "x" * extra for extra in range(len(taken) + 1) for stem in stems)
    return next(stem for stem in candidates if stem not in taken)


class Shorthand:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._model = structure, structure.model
        self._states = frozenset(self._model.states)
        self._exits: dict[str, list[tuple[Process, Term]]] = defaultdict(list)
        for process in structure.processes:
            coefficient, shape = process.term.split(self._states)
            if process.source and shape.expr is name(process.source):
                self._exits[process.source].append((process, coefficient))
        self.exit_rates: dict[str, Expr] = {}
        self._exit_names: dict[str, Expr] = {}
        self._by_digest: dict[int, Expr] = {}
        stem = unused_stem(self._model, "k", "m", "q", "h", "c")
        for state in sorted(structure.active, key=lambda state: state not in structure.infected):
            total = _total(self._model, [frozen(self._model, c.expr) for _, c in self._exits[state]])
            if total.op == "+" and evaluate(total, self._model.values) > 0:
                if total.digest not in self._by_digest:
                    self._by_digest[total.digest] = name(label := f"{stem}{len(self.exit_rates) + 1}")
                    self.exit_rates[label] = total
                self._exit_names[state] = self._by_digest[total.digest]
        self._values = self._model.values | {k: evaluate(e, self._model.values) for k, e in self.exit_rates.items()}

    @property
    def values(self) -> dict[str, float]:
        """Of the constants, the exit rates and the initial totals."""
        return self._values | self._structure.initial_totals.values

    def shortened(self, expr: Expr) -> Expr:
        return fold(expr, lambda n, args: self._by_digest.get(n.digest) or rebuilt(n, args))

    def written_out(self, expr: Expr) -> Expr:
        """With no names for exit rates. Initial totals keep theirs."""
        return substitute(expr, self.exit_rates)

    def in_constants(self, expr: Expr) -> Expr:
        """Of parameters and controls alone."""
        return self._structure.initial_totals.written_out(self.written_out(expr))

    def rates(self, exits: bool = True, forces: bool = False) -> dict[str, Expr]:
        """The rates at the first time, with names for the exit rates, the forces of infection or both."""
        terms: dict[str | None, list[Expr]] = defaultdict(list)
        replaced = self._forces[1] if forces else {}
        named = self._exit_names if exits else {}
        abbreviated = {process for state in named for process, _ in self._exits[state]}
        for process in self._structure.processes:
            rate = replaced.get(process, process.rate)
            terms[process.target].append(rate)
            terms[None if process in abbreviated else process.source].append(-rate)
        for state, total in named.items():
            terms[state].append(-total * name(state))
        ordered = {state: sorted(terms[state], key=lambda term: term.op == "neg") for state in self._structure.active}
        return {state: frozen(self._model, add(*parts)) for state, parts in ordered.items()}

    @property
    def forces(self) -> Mapping[str, Expr]:
        return self._forces[0]

    @cached_property
    def has_many_forces(self) -> bool:
        return len(self._proportional) > _MOST_FORCES

    @cached_property
    def _proportional(self) -> list[list[tuple[list[Process], Expr]]]:
        """The contacts between each two compartments with their rate a head, in groups that are proportional."""
        model = self._model
        between: dict[tuple[str, str], list[Process]] = defaultdict(list)
        for process in self._structure.processes:
            if process.source and process.target and process.drivers and name(process.source) in process.term.factors:
                between[process.source, process.target].append(process)
        box = {n: (v, v) for n, v in model.values.items()} | dict.fromkeys(model.states, NON_NEGATIVE)
        probes = [generic_values(model.constants) | generic_values(model.states, salt) for salt in "ab"]
        groups: list[tuple[float, list[tuple[list[Process], Expr]]]] = []
        for (source, _), processes in between.items():
            per_head = [process.term * Term(Fraction(1), {name(source): -1}) for process in processes]
            force = frozen(model, factored_sum(per_head))
            first, second = (evaluate(force, probe) for probe in probes)
            if first and second and math.isfinite(first / second) and bounds_of(force, box)[0] >= 0:
                group = next((g for shape, g in groups if math.isclose(shape, first / second, rel_tol=1e-11)), None)
                if group is None:
                    groups.append((first / second, group := []))
                group.append((processes, force))
            if len(groups) > _MOST_FORCES:
                break
        return [group for _, group in groups]

    @cached_property
    def _forces(self) -> tuple[dict[str, Expr], dict[Process, Expr]]:
        stem = unused_stem(self._model, "lambda", "Lambda", "phi", "psi", "chi")
        forces: dict[str, Expr] = {}
        replaced: dict[Process, Expr] = {}
        for index, group in enumerate(self._proportional):
            label = stem if len(self._proportional) == 1 else f"{stem}{index + 1}"
            force = tidy(add(*(rate for members, rate in group if members[0].source == group[0][0][0].source)))
            ones = dict.fromkeys(force.names & self._states, 1)
            if not evaluate(substitute(force, ones), self._model.values) > 0:
                continue
            forces[label] = force
            for members, rate in group:
                multiple = 1 if rate is force else tidy(substitute(rate / force, dict.fromkeys(self._states, 1)))
                replaced |= dict.fromkeys(members, add())
                replaced[members[0]] = multiple * name(label) * name(members[0].source or "")
        return forces, replaced


def _total(model: Model, coefficients: Iterable[Expr]) -> Expr:
    plain = add(*coefficients)
    return min(plain, sum_of(model.shapes.canonical.terms(plain)), key=lambda expr: expr.size)
