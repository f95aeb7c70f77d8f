"""`wabah run` as a whole process, against the time that Python takes to load its usual scientific libraries."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PAIRS = 5
PEER = ("-c", "import sympy, scipy.optimize, matplotlib.pyplot")


def patches(count: int = 100) -> str:
    """Five compartments a patch, with people moving along the row."""
    compartments, flows = [], ["-> S0 : Lambda"]
    for i in range(count):
        compartments += [f"S{i} = 20000", f"E{i} = 0", f"I{i} = {int(not i)}", f"A{i} = 0", f"R{i} = 0"]
        flows += [f"S{i} -> E{i} : beta*S{i}*(I{i} + eta*A{i})/(S{i} + E{i} + I{i} + A{i} + R{i})"]
        flows += [f"E{i} -> I{i} : p*sigma*E{i}", f"E{i} -> A{i} : (1 - p)*sigma*E{i}"]
        flows += [f"{x}{i} -> R{i} : gamma*{x}{i}" for x in "IA"] + [f"{x}{i} -> : mu*{x}{i}" for x in "SEIAR"]
        flows += [f"{x}{i} -> {x}{i + 1} : m*{x}{i}" for x in "SEIAR" if i + 1 < count]
    values = [
        "beta = 0.4",
        "sigma = 0.2",
        "gamma = 0.1",
        "p = 0.6",
        "eta = 0.5",
        "mu = 4e-5",
        "m = 0.01",
        "Lambda = 0.8",
    ]
    return "\n".join(["[compartments]", *compartments, "[parameters]", *values, "[flows]", *flows, ""])


def _seconds(*arguments: str | Path, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - start


def _example(name: str, folder: str) -> tuple[str, str]:
    """Each run is set against the peer just before and after it, since a shared machine changes pace."""
    peers, runs = [_seconds(*PEER)], []
    for _ in range(PAIRS + 1):
        runs.append(_seconds("-m", "wabah", "run", name, "-o", Path(folder, name), WABAH_CACHE=folder))
        peers.append(_seconds(*PEER))
    cold, *warm = (2 * run / (peers[i] + peers[i + 1]) for i, run in enumerate(runs))
    ratios = f"{statistics.median(warm):.1f} times the import ({min(warm):.1f} to {max(warm):.1f}; cold {cold:.1f})"
    return f"run {name}", f"{statistics.median(runs[1:]):.1f} s; {ratios}"


def _large(folder: str) -> tuple[str, str]:
    """In one process, so that its time and memory are all there is. It needs a Unix."""
    (path := Path(folder, "patches.wabah")).write_text(patches(), encoding="utf-8")
    command = [sys.executable, "-m", "wabah", "run", str(path), "-o", str(Path(folder, "large")), "--jobs", "1"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | {"WABAH_CACHE": folder}, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if code := os.waitstatus_to_exitcode(status):
        raise subprocess.CalledProcessError(code, command)
    seconds, peak = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    peer = statistics.median(_seconds(*PEER) for _ in range(3))
    return "run 500 compartments, cold", f"{seconds:.0f} s of CPU; {seconds / peer:.0f} times the import; {peak:.0f} MB"


def measure() -> list[tuple[str, str]]:
    """Rows of what was measured, and the result."""
    with tempfile.TemporaryDirectory() as folder:
        rows = [_example(name, folder) for name in ("ari-seird", "cholera", "ari-malang")]
        return [*rows, _large(folder)] if hasattr(os, "wait4") else rows


if __name__ == "__main__":
    for what, result in measure():
        print(f"{what:<44}{result}")
