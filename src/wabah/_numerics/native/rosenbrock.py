"""Rodas, a Rosenbrock method of order 4(3) for stiff equations (Hairer and Wanner, Solving ODEs II, section VI.4).

The linear equations are solved without pivoting, so that all lanes do the same. A small pivot shows as a large error,
and a shorter step makes the diagonal dominant.
"""

from functools import lru_cache

from wabah._expressions.calculus import derivative
from wabah._expressions.expression import ZERO, Expr
from wabah._numerics.native.lanes import Code, Lanes
from wabah._numerics.native.stepper import Equations, Stepper, combined

_GAMMA = 0.25
_FIFTH = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
_POINTS = (
    (),
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _FIFTH,
    (*_FIFTH, 1),
)
_COUPLINGS = (
    (),
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
    (8.083246795922522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
)
_FRACTIONS = (0, 0.386, 0.21, 0.63, 1, 1)
_DRIFTS = (0.25, -0.1043, 0.1035, -0.0362, 0, 0)
_MOST_OPERATIONS = 6000
"""In one factorisation. More would take longer to compile than they save."""

_Place = tuple[int, int]


class Rosenbrock(Stepper):
    def __init__(self, equations: Equations) -> None:
        size, self._entries = len(equations.states), _entries(equations)
        self._places = {place: size * 7 + row for row, place in enumerate(self._entries)}
        self._derivatives = [*(derivative(rate, "t") for rate in equations.rates), *self._entries.values()]
        super().__init__(equations, self._derivatives, 7 * size + len(self._entries))

    @staticmethod
    def suits(equations: Equations) -> bool:
        return bool(_entries(equations))

    def _attempt(self, time: Lanes, width: Lanes) -> None:
        """The spare rows hold six increments, the rates' derivatives in time, and the matrix."""
        code, size = self.code, self._size
        *increments, drift = (self._spare.after(size * stage) for stage in range(7))
        self._clock[0], self._inverse = time, code.lanes(1) / width
        code.call(self._function("derivatives", self._derivatives), self._constants, self._clock, self._state, drift)
        self._factorise(self._inverse / _GAMMA)
        solve = self._solver()
        for stage, increment in enumerate(increments):
            if stage:
                with code.each(size) as row:
                    self._trial[row] = self._state[row] + combined(_POINTS[stage], increments, row)
                self._clock[0] = time + _FRACTIONS[stage] * width
                code.call(self._rates, self._constants, self._clock, self._trial, self._slopes[stage])
            with code.each(size) as row:
                right = self._slopes[stage][row] + _DRIFTS[stage] * width * drift[row]
                increment[row] = (
                    right + self._inverse * combined(_COUPLINGS[stage], increments, row) if stage else right
                )
            code.call(solve, self._spare.after(7 * size), increment)
        with code.each(size) as row:
            self._trial[row] = self._trial[row] + increments[5][row]
        code.call(self._rates, self._constants, self._clock, self._trial, self._slopes[6])

    def _error_in(self, row: object) -> Lanes:
        return self._spare.after(5 * self._size)[row] * self._inverse

    def _factorise(self, shift: Lanes) -> None:
        """From the Jacobian J to L and U of shift - J, in place, with the reciprocals of the pivots."""
        matrix = {(i, j): shift * (i == j) - self._spare[row] for (i, j), row in self._places.items()}
        for pivot in range(self._size):
            matrix[pivot, pivot] = self.code.lanes(1) / matrix[pivot, pivot]
            for i in (i for i in range(pivot + 1, self._size) if (i, pivot) in matrix):
                matrix[i, pivot] *= matrix[pivot, pivot]
                for j in (j for j in range(pivot + 1, self._size) if (pivot, j) in matrix):
                    matrix[i, j] -= matrix[i, pivot] * matrix[pivot, j]
        for place, row in self._places.items():
            self._spare[row] = matrix[place]

    def _solver(self) -> Code:
        code = self._subroutine("substitute", 2)
        (factors, vector), rows = code.arrays, {place: row for row, place in enumerate(self._places)}
        values = [vector[i] for i in range(self._size)]
        for i, j in sorted(rows):
            if j < i:
                values[i] -= factors[rows[i, j]] * values[j]
        for i, j in sorted(rows, reverse=True):
            if j > i:
                values[i] -= factors[rows[i, j]] * values[j]
            elif j == i:
                vector[i] = values[i] = values[i] * factors[rows[i, i]]
        code.finish()
        return code


@lru_cache(maxsize=32)
def _entries(equations: Equations) -> dict[_Place, Expr]:
    """The Jacobian, with a zero wherever its factors need room. Empty if they need too much work."""
    states = equations.states
    rows = [{i} | {j for j, key in enumerate(states) if key in rate.names} for i, rate in enumerate(equations.rates)]
    operations = 0
    for pivot, columns in enumerate(rows):
        later = {j for j in columns if j > pivot}
        for row in (row for row in rows[pivot + 1 :] if pivot in row):
            row |= later
            operations += len(later) + 1
        if operations > _MOST_OPERATIONS:
            return {}
    return {
        (i, j): derivative(rate, states[j]) if states[j] in rate.names else ZERO
        for i, rate in enumerate(equations.rates)
        for j in sorted(rows[i])
    }
