"""Directed graphs, as mappings from a node to those that it leads to."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeVar

N = TypeVar("N", bound=Hashable)


def network(edges: Iterable[tuple[N, N]], backwards: bool = False) -> dict[N, list[N]]:
    leads: dict[N, list[N]] = defaultdict(list)
    for start, end in edges:
        leads[end if backwards else start].append(start if backwards else end)
    return leads


def reached(leads: Mapping[N, Sequence[N]], starts: Iterable[N], avoiding: Set[N] = frozenset()) -> set[N]:
    """The starts, and all that they lead to."""
    found, pending = set(), list(starts)
    while pending:
        node = pending.pop()
        if node not in found and node not in avoiding:
            found.add(node)
            pending += leads.get(node, ())
    return found


def steps_from(leads: Mapping[N, Sequence[N]], starts: Iterable[N]) -> dict[N, int]:
    """The fewest that lead from any start to each node."""
    steps = dict.fromkeys(starts, 0)
    pending = deque(steps)
    while pending:
        for later in leads.get(node := pending.popleft(), ()):
            if later not in steps:
                steps[later] = steps[node] + 1
                pending.append(later)
    return steps


def components(nodes: Sequence[N], edges: Iterable[tuple[N, N]]) -> list[list[N]]:
    """The strongly connected components, each before those that it leads to (Kosaraju's method)."""
    edges = list(edges)
    backwards, forwards = network(edges, backwards=True), network(edges)
    finished: list[N] = []
    seen: set[N] = set()
    stack = [(node, False) for node in reversed(nodes)]
    while stack:
        node, is_done = stack.pop()
        if is_done:
            finished.append(node)
        elif node not in seen:
            seen.add(node)
            stack += [(node, True), *((earlier, False) for earlier in backwards.get(node, ()))]
    found: list[set[N]] = []
    placed: set[N] = set()
    for node in reversed(finished):
        if node not in placed:
            found.append(reached(forwards, [node], placed))
            placed |= found[-1]
    order = {node: index for index, node in enumerate(nodes)}
    return [sorted(component, key=order.__getitem__) for component in reversed(found)]


def blocks(matrix: Any) -> list[list[int]]:
    """The diagonal blocks of a matrix in lower block-triangular order."""
    import numpy as np

    rows, columns = np.nonzero(np.atleast_2d(matrix))
    return components(range(len(matrix)), zip(columns.tolist(), rows.tolist(), strict=True))
