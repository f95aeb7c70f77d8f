"""Reading a million rows in each shape, against a plain table of that size."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wabah

ROWS = 1_000_000
STUDY = "[study]\nunit = day\n[compartments]\nI = 1\n[equations]\nI' = -I\n"
STUDY += "[data]\nfile = t.csv\ntime = when\n{} ~ normal(I)"


def _shapes(rows: int) -> dict[str, pd.DataFrame]:
    random, places = np.random.default_rng(0), np.arange(rows)
    days, counts = np.datetime64("2020-01-01") + places // 500, random.poisson(40, rows)
    return {
        "cases": pd.DataFrame({"when": places + 1, "cases": counts}),
        "count(rows)": pd.DataFrame({"id": places, "when": random.permutation(days), "age": counts}),
        "sum(cases)": pd.DataFrame({"when": days, "district": [f"D{p % 500}" for p in places], "cases": counts}),
    }


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _cost(counted: str, table: pd.DataFrame, weighs: bool) -> float:
    """Seconds, or with `weighs` the peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "t.csv"), index=False)
        Path(folder, "s.wabah").write_text(STUDY.format(counted), encoding="utf-8")
        read = partial(wabah.data, Path(folder, "s.wabah"))
        if not weighs:
            return min(_seconds(read) for _ in range(2))
        tracemalloc.start()
        read()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return peak


def measure() -> list[tuple[str, str]]:
    """Rows of what was measured, and the result."""
    seconds = {counted: _cost(counted, table, False) for counted, table in _shapes(ROWS).items()}
    small = {
        counted: [_cost(counted, table, w) for w in (False, True)] for counted, table in _shapes(ROWS // 10).items()
    }
    return [
        (
            f"a million rows, {counted}",
            f"{taken:.1f} s; {taken / seconds['cases']:.2f} times the plain table; "
            f"{taken / small[counted][0]:.0f} times a tenth of the rows, which takes {small[counted][1]:.0f} MB",
        )
        for counted, taken in seconds.items()
    ]


if __name__ == "__main__":
    for what, result in measure():
        print(f"{what:<44}{result}")
