"""What looks like a slip in a study's use of its groups."""

from collections.abc import Iterator
from itertools import combinations

from wabah._base.text import Symbol, Text, say
from wabah._model.contacts import contact_matrices
from wabah._model.indices import indices_in
from wabah._model.parts import Flow
from wabah._model.study import Model

_CLEARLY_UNEVEN = 0.1
_MUCH_NEARER = 3


def doubts_about_groups(model: Model) -> Iterator[Text]:
    yield from _transposed(model)
    yield from _added_flows(model)


def _transposed(model: Model) -> Iterator[Text]:
    """All that one group meets of another, the other meets of the one: N[i]·C[i,j] = N[j]·C[j,i]."""
    for matrix in contact_matrices(model):
        starts = model.groups.by_member(model.states, matrix.group)
        sizes = [sum(model.initial[state] for state in starts.get(member, ())) for member in matrix.members]
        rows = matrix.rows if matrix.rows_are_infected else [*zip(*matrix.rows, strict=True)]
        pairs = [(sizes[i], sizes[j], rows[i][j], rows[j][i]) for i, j in combinations(range(len(sizes)), 2)]
        as_given = _unevenness([(n * there, m * back) for n, m, there, back in pairs])
        transposed = _unevenness([(n * back, m * there) for n, m, there, back in pairs])
        if matrix.is_per_head and as_given > max(_CLEARLY_UNEVEN, _MUCH_NEARER * transposed):
            yield say(
                "{name} (line {line}) may be the wrong way round. With the groups' initial sizes, the contacts from "
                "one group to another and back differ by {percent}%, but by only {other}% if it is transposed.",
                name=Symbol(matrix.family),
                line=matrix.line,
                percent=round(100 * as_given),
                other=round(100 * transposed),
            )


def _unevenness(pairs: list[tuple[float, float]]) -> float:
    total = sum(abs(there) + abs(back) for there, back in pairs)
    return 2 * sum(abs(there - back) for there, back in pairs) / total if total else 0.0


def _added_flows(model: Model) -> Iterator[Text]:
    """A value for one member replaces the general one, so a flow may be expected to."""
    general = {f.line for f in model.groups.written(Flow) if indices_in(f.source or "") or indices_in(f.target or "")}
    lines: dict[tuple[str | None, str | None], list[Flow]] = {}
    for flow in model.declared_flows:
        lines.setdefault((flow.source, flow.target), []).append(flow)
    for flows in (flows for flows in lines.values() if len(flows) > 1 and flows[0].source and flows[0].target):
        for own in (flow for flow in flows if flow.line not in general):
            if alike := [flow for flow in flows if flow.line in general]:
                yield say(
                    "The flow on line {line} is added to that on line {other}, and does not replace it. To give one "
                    "member another rate, give it another value of a parameter.",
                    line=own.line,
                    other=alike[0].line,
                )
