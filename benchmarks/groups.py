"""An SEIR model of 16 ages, alone and in 38 provinces, against the founding studies. Whole processes, cold caches."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

AGES = """
[study]
time = 0 to 300
[groups]
age = 1 to 16
{groups}
[compartments]
S[{own}] = N[age] - 10
E[{own}] = 0
I[{own}] = 10
R[{own}] = 0
[parameters]
N[age] = 1e6*exp(-age/12)
C[a, b] = (exp(-abs(a - b)/2) + 0.1)*N[b]/250000 for a in age, b in age
q = 0.04
sigma = 1/4
gamma = 1/5
[definitions]
force[{own}] = q*{scale}*sum(C[age, b]*I[{met}]/N[b] for b in age)
[flows]
S[{own}] -> E[{own}] : force[{own}]*S[{own}]
E[{own}] -> I[{own}] : sigma*E[{own}]
I[{own}] -> R[{own}] : gamma*I[{own}]
"""
ONE = AGES.format(groups="", own="age", met="b", scale=1)
PROVINCES = AGES.format(groups="province = 1 to 38", own="age, province", met="b, province", scale="(1 + province/100)")
PROVINCES += "I[age, province] -> I[age, next(province)] : I[age, province]/1000\n"
PROVINCES += "I[age, province] -> I[age, previous(province)] : I[age, province]/1000\n"
VACCINATION = """S[age] -> R[age] : v[age]*S[age]
[parameters]
fatal[age] = 1e-4*exp(age/3)
[controls]
v[age] in [0, 0.02]
[objective]
minimize integral(sum(fatal*gamma*I){cost})
subject to integral(sum(v*S)) <= 1.5e6
"""


def measured(folder, *arguments):
    """Seconds, and the peak memory in MB where the system tells it."""
    with tempfile.TemporaryDirectory() as cache:
        began, environment = time.perf_counter(), os.environ | {"WABAH_CACHE": cache}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(
            [sys.executable, "-m", "wabah", *arguments], cwd=folder, env=environment, **quiet
        ) as process:
            _, status, usage = os.wait4(process.pid, 0) if sys.platform == "linux" else (0, process.wait(), None)
    assert not status, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1000 if usage else float("nan")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        studies = {"ages": ONE, "provinces": PROVINCES, "linear": ONE + VACCINATION.format(cost="")}
        for name, text in (studies | {"quadratic": ONE + VACCINATION.format(cost=" + sum(N*v^2)/100")}).items():
            Path(folder, f"{name}.wabah").write_text(text, encoding="utf-8")
        for command, study, peer, most in (
            ("run", "ages.wabah", "ari-seird", 3),
            ("control", "linear.wabah", "ari-malang", 10),
            ("control", "quadratic.wabah", "ari-malang", 10),
            ("simulate", "provinces.wabah", "ages.wabah", 30),
            ("analyze", "provinces.wabah", "ages.wabah", 30),
        ):
            pairs = [[measured(folder, command, own, "--json") for own in (study, peer)] for _ in range(3)]
            ratio = statistics.median(ours[0] / theirs[0] for ours, theirs in pairs)
            seconds, memory = pairs[-1][0]
            print(f"{command} {study}: {seconds:.1f} s, {memory:.0f} MB; {ratio:.1f} times {peer} (at most {most})")
