import csv
import io
import math

import numpy as np
import pytest

from wabah._base.language import Language
from wabah._base.text import Symbol, say
from wabah._expressions.expression import name, number
from wabah._report.document import Table
from wabah._report.notation import R0, complex_number
from wabah._report.render.tables import render_csv

LANGUAGE = Language("id", ",", {"Value of {name}": "Nilai {name}"})


def saved(*cells):
    """The cells as a reader of the file finds them, which are the same in the header and in a row."""
    data = render_csv(Table("key", "Caption", cells, [cells]), LANGUAGE)
    assert data.startswith(b"\xef\xbb\xbf")
    header, row = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert header == row
    return row


def test_numbers_survive_exactly():
    values = [math.pi, -1 / 3, np.float64(-2.5e-300), np.int64(-7), -math.inf]
    assert [float(cell) for cell in saved(*values)] == values
    assert saved(2020, number(-2), None, math.nan) == ["2020", "-2", "", ""]


def test_text_is_translated_and_quoted():
    awkward = 'Jawa, "Barat"\nβ'
    assert saved(say("Value of {name}", name=R0), Symbol("mu_h"), awkward) == ["Nilai R0", "mu_h", awkward]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "  =1"])
def test_a_users_text_is_not_a_formula(text):
    assert saved(text, say("{label}", label=text)) == [f"'{text}"] * 2


def test_a_leading_minus_in_mathematics_stays_readable():
    assert saved(-name("beta") * name("S"), complex_number(-0.3 + 0.2j)) == [" -beta*S", " -0.3 + 0.2i"]
