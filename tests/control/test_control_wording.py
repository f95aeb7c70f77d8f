"""A plan in words."""

import numpy as np
import pytest
from control.solving import load

from wabah._control.plan_in_words import in_words


@pytest.mark.parametrize(
    ("times", "values", "words"),
    [
        ([0, 100], [0, 0], "none throughout"),
        ([0, 100], [0.2, 0.2], "about 0.2 throughout"),
        ([0, 27, 27, 100], [0.5, 0.5, 0, 0], "full effort until day 27, then none"),
        ([0, 26.8, 27.2, 100], [0.5, 0.5, 0, 0], "full effort until day 27, then none"),
        ([0, 99, 99, 100], [0.5, 0.5, 0, 0], "full effort until day 99, then none"),
        ([0, 0.01, 0.01, 100], [0.5, 0.5, 0, 0], "full effort until day 0.01, then none"),
        ([0, 2, 2, 100], [0.5, 0.5, 0.004, 0.004], "full effort until day 2, then about 0.004"),
        ([0, 100], [0.4, 0], "falling from 0.4 to 0 throughout"),
        ([0, 10, 100], [0.4, 0.05, 0.01], "falling from 0.4 to 0.05 until day 10, then more slowly to 0.01"),
        ([0, 90, 100], [0.3, 0.3, 0.1], "about 0.3 until day 90, then falling from 0.3 to 0.1"),
        ([0, 40, 100], [0.1, 0.4, 0.2], "rising from 0.1 to 0.4 until day 40, then falling from 0.4 to 0.2"),
        ([0, 25, 50, 75, 100], [0.1, 0.4, 0.1, 0.4, 0.1], "between 0.1 and 0.4 throughout"),
        (np.repeat(range(0, 101, 10), 2)[1:-1], [0, 0, 0.5, 0.5] * 5, "changing often, between 0 and 0.5"),
    ],
)
def test_words(times, values, words):
    assert in_words(load("lockdown-budget")._model, "u", np.array(times, float), np.array(values, float)) == words
