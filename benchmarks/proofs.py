"""The verdicts of `prove` on the project's studies, and its cost against that of `analyze`."""

import statistics
import time
from collections import Counter
from pathlib import Path

import wabah

STUDIES = Path(__file__).parents[1] / "tests" / "studies"


def _best(theorem) -> str:
    if theorem.status in ("proved", "refuted"):
        return theorem.status
    return "proved at the values" if theorem.here == "proved" else "open"


def measure() -> list[tuple[str, str]]:
    """Rows of what was measured, and the result."""
    free, endemic, ratios = Counter(), Counter(), []
    for study in map(wabah.load, [*wabah.examples(), *sorted(STUDIES.glob("*.wabah"))]):
        start = time.process_time()
        analysis = wabah.analyze(study)
        middle = time.process_time()
        theorems = wabah.prove(study).theorems
        ratios.append((time.process_time() - middle) / (middle - start))
        if analysis.r0.value is not None:
            free[_best(theorems[0])] += 1
        if [e.stability for e in analysis.equilibria if e.kind == "endemic"] == ["stable"]:
            endemic[_best(theorems[1])] += 1
    return [
        (f"disease-free, of {free.total()} with an R0", str(dict(free.most_common()))),
        (f"endemic, of {endemic.total()} with one that is stable", str(dict(endemic.most_common()))),
        ("prove, in times analyze", f"median {statistics.median(ratios):.1f}, at most {max(ratios):.0f}"),
    ]


if __name__ == "__main__":
    for what, result in measure():
        print(f"{what:<44}{result}")
