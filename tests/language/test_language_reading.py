"""What a study file means, however it was typed, pasted or saved."""

import datetime
import math
from fractions import Fraction

import pytest

import wabah
from wabah._expressions.evaluation import evaluate
from wabah._language.library import example_paths
from wabah._language.loading import parse_expression
from wabah._model.data_request import Filter

SIS = """[compartments]
S = 7 "susceptible"
I = 3
[parameters]
beta = 0.5
alpha1 = 2
[flows]
S -> I : beta*S*I
I -> S : alpha1*I
"""


def model_with(lines):
    return wabah.parse(SIS + lines)._model


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("-I^2", -9),
        ("2^3^2", 512),
        ("I**-1", 1 / 3),
        ("S/I*beta", 7 / 6),
        ("S/I/beta", 14 / 3),
        ("S - I - 1", 3),
        ("{[S + 1]*(I - 1)}", 16),
        ("S(t)*I", 21),
        ("pi", math.pi),
        ("exp(log(S)) + sqrt(abs(-9)) + sin(0) + cos(0) + tanh(0)", 11),
        ("min(S, I, 5) + max(0,5*I)", 18),
        ("if(1 < I <= 3, 1, 0)", 1),
        ("if(I > 0 or S < 0 and t < 0, 1, 0)", 1),
        ("β·S×I − α₁", 8.5),
        ("𝛽∗𝑆", 3.5),
        ("I² + 1.5×10⁻³", 9.0015),
        ("S\u00a0+\u202fI\u200e", 10),
        ("½*S + √(3*I)", 6.5),
        ("𝟏.𝟓*\uf062", 0.75),
        ("if(I ≥ 3, 1, 0)", 1),
        ("S +\n  I", 10),
        ("(S  # a remark\n\n  - I)", 4),
        ("min(S,\n  I)", 3),
    ],
)
def test_expression_has_the_value_a_reader_expects(written, value):
    model = model_with(f"[definitions]\nx = {written}\n")
    assert evaluate(model.quantities["x"].expr, model.values | model.initial | {"t": 1}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("written", "value"), [("0,29995", 0.29995), ("0,351", 0.351), ("1234,567", 1234.567), ("−1,5e-3", -0.0015)]
)
def test_decimal_comma_as_a_whole_value(written, value):
    assert model_with(f'[parameters]\nk = {written} in [-1, 2000] "label"').values["k"] == value


@pytest.mark.parametrize("name", ["E", "N", "gamma", "lambda", "R0", "pi", "exp", "in", "to", "final", "peak"])
def test_only_t_is_reserved(name):
    assert model_with(f"[parameters]\n{name} = 4\nk = 2*{name}").values["k"] == 8


@pytest.mark.parametrize("arrow", ["-->", "→", "–>", "➔", "\uf0e0"])
def test_arrows_from_a_word_processor(arrow):
    assert wabah.parse(SIS.replace("->", arrow)).to_dict() == wabah.parse(SIS).to_dict()


def test_curly_quotes_hold_a_label_as_it_was_typed():
    assert model_with("[parameters]\nk = 1 “case #1 – mild”  # remark").quantities["k"].label == "case #1 – mild"


def test_sections_and_lines_come_in_any_order():
    study = wabah.parse(
        "[flows]\nX -> : r\n[definitions]\nr = a*X\n[parameters]\na = 2*b\nb = 3\n[compartments]\nX = a"
    )
    assert (study.compartments["X"], study.time) == (6, (0, 100))
    assert study.with_values(b=5).compartments["X"] == 10


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_files_saved_on_windows(tmp_path, encoding):
    text = SIS.replace('"susceptible"', "“exposé”").replace("beta*S", "beta·S").replace("\n", "\r\n")
    (tmp_path / "flu.wabah.txt").write_bytes(text.encode(encoding))
    study = wabah.load(tmp_path / "flu.wabah")
    assert study.to_dict()["flows"] == wabah.parse(SIS).to_dict()["flows"]
    assert study._model.quantities["S"].label == "exposé"
    assert bool(study.warnings) == (encoding == "cp1252")


def test_study_settings():
    model = model_with("[study]\ntime = -1 to 2*365\nunit = weeks\nstart = 2020-03-02\ninfected = I")
    assert (model.time, model.unit, model.infected) == ((-1, 730), "week", ("I",))
    assert model.start == datetime.date(2020, 3, 2)


def test_controls_and_objective():
    model = model_with(
        "[controls]\nu in [0.1, 1]\nv = 2 in [0, 1]\n[objective]\nmaximize final(S) - integral(u^2)\n"
        "subject to 1 <= I <= 5\nsubject to integral(v) >= 1\ncost = integral(u)"
    )
    assert (model.values["u"], model.values["v"], model.ranges["u"]) == (0, 2, (0.1, 1))
    assert model.objective.maximize
    assert [str(c.comparison) for c in model.objective.constraints] == ["1 <= I", "I <= 5", "integral(v) >= 1"]


def test_data_section():
    data = model_with(
        '[data]\nfile = "C:\\new\\a.csv"\ntime = Year, "ISO week"\nwhere "Country/Region" = "Korea, South"\n'
        '"New cases" ~ negbin(per_period(beta*S*I))\nfit = β, I\ndecimal = ","'
    ).data
    assert (data.file, data.time, data.decimal) == ("C:\\new\\a.csv", ("Year", "ISO week"), ",")
    assert (data.where, data.fit) == ((Filter("Country/Region", "=", ("Korea, South",)),), ("beta", "I"))
    assert [(o.column, o.noise) for o in data.observations] == [("New cases", "negbin")]


@pytest.mark.parametrize(
    ("written", "kind", "subject", "last_digit"),
    [
        ("R₀ = 8.117", "r0", "", Fraction(1, 1000)),
        ("disease_free(S) = beta/alpha1", "disease_free", "S", None),
        ("endemic(I) = 187,65", "endemic", "I", Fraction(1, 100)),
        ("disease_free stable if R0 < 1", "stability", "", None),
        ("sensitivity(β) = 1", "sensitivity", "beta", 1),
        ("I(100) = 1.2×10³", "state", "I", 100),
        ("optimal objective = 2.4e10", "objective", "", 10**9),
        ("optimal u = I*costate(I)", "control_law", "u", None),
        ("costate(S)’ = 1 + costate(S)", "costate", "S", None),
    ],
)
def test_claims(written, kind, subject, last_digit):
    (claim,) = model_with(f"[controls]\nu in [0, 1]\n[claims]\n{written}  # page 4").claims
    assert (claim.text, claim.kind, claim.subject, claim.last_digit) == (written, kind, subject, last_digit)


def test_unused_parameter_gets_a_warning():
    assert model_with("[parameters]\nk = 1").warnings == ("k (line 11) is never used.",)


@pytest.mark.parametrize("name", example_paths())
def test_examples_read_without_a_warning(name):
    assert wabah.load(name).warnings == ()


def test_argument_with_peak_and_an_extra_name():
    expr = parse_expression("peak(I + S)/R₀", model_with(""), ("peak", "final"), extra_names=("R0",))
    assert str(expr) == "peak(I + S)/R0"


@pytest.mark.parametrize(
    ("text", "message"),
    [("final(peak(I))", "cannot hold peak"), ("peak(final(I))", "cannot hold final"), ("R0", "unknown name 'R0'")],
)
def test_argument_is_refused(text, message):
    with pytest.raises(wabah.StudyError, match=message):
        parse_expression(text, model_with(""), ("peak", "final"))


def test_stray_byte_spoils_only_its_own_line(tmp_path):
    (tmp_path / "flu.wabah").write_bytes(b"# caf\xe9\n" + SIS.replace("beta*", "β*").encode())
    assert wabah.load(tmp_path / "flu.wabah").to_dict()["flows"] == wabah.parse(SIS).to_dict()["flows"]
