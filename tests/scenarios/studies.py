"""Studies with events, and their solutions by SciPy alone."""

import numpy as np
from scipy.integrate import solve_ivp

SIR = """
[study]
time = 0 to 200
[compartments]
S = 9990
I = 10
R = 0
[parameters]
beta = 0.4 in [0.3, 0.5]
gamma = 0.2
p = 0.3 in [0.1, 0.5]
day = 20 in [15, 25]
u = 0
contact = (1 - u)*beta
[flows]
S -> I : contact*S*I/10000
I -> R : gamma*I
"""
PULSES = SIR + "[events]\nS -> R : p*S at day every 30 until 90\n-> I : 5 at 120"
LOCKDOWN = SIR + "[events]\nu = 0.8 when I > 2000*p\nu = 0 when I < 100"
TIMER = (
    SIR.replace("(1 - u)*beta", "beta\nsince = -100").replace("contact*S", "if(t < since + 15, 0.2, 1)*contact*S")
    + "[events]\nsince = t when I > 700"
)


def _piece(state, span, beta, **options):
    def rates(_, x):
        return [-beta * x[0] * x[1] / 1e4, beta * x[0] * x[1] / 1e4 - 0.2 * x[1], 0.2 * x[1]]

    return solve_ivp(rates, span, state, "DOP853", rtol=1e-12, atol=1e-14, **options)


def pulses(beta=0.4, p=0.3, day=20):
    state, time = np.array([9990.0, 10, 0]), 0
    for stop in [*np.arange(day, 90.001, 30), 120, 200]:
        state, time = _piece(state, (time, stop), beta).y[:, -1], stop
        state = state + ([0, 5, 0] if stop == 120 else np.array([-1, 0, 1]) * p * state[0] * (stop < 120))
    return state


def lockdown(beta=0.4, p=0.3, day=None):
    state, time, is_on = [9990, 10, 0], 0, False
    while time < 200:

        def crossing(_, x, level=100 if is_on else 2000 * p):
            return x[1] - level

        crossing.terminal, crossing.direction = True, -1 if is_on else 1
        found = _piece(state, (time, 200), beta * (0.2 if is_on else 1), events=crossing)
        state, time, is_on = found.y[:, -1], found.t[-1], not is_on
    return state


def timer(beta=0.4, p=None, day=None):
    def crossing(_, x):
        return x[1] - 700

    crossing.terminal, crossing.direction = True, 1
    state, time = [9990, 10, 0], 0
    while time < 200:
        found = _piece(state, (time, 200), beta, events=crossing)
        state, time = found.y[:, -1], found.t[-1]
        if time < 200:
            state, time = _piece(state, (time, min(time + 15, 200)), 0.2 * beta).y[:, -1], time + 15
    return state


CASES = {"pulses": (PULSES, pulses), "lockdown": (LOCKDOWN, lockdown), "timer": (TIMER, timer)}
