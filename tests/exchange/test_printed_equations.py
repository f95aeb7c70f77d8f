"""Equations as papers print them, against the same systems typed by hand."""

import re

import pytest
from cli.shell import wabah_command
from hypothesis import given, settings
from hypothesis import strategies as st

import wabah
from wabah._base.errors import Source
from wabah._base.language import ENGLISH
from wabah._exchange.printed.system import read_system
from wabah._expressions import expression
from wabah._expressions.evaluation import evaluate
from wabah._language.editing import with_stand_ins
from wabah._language.loading import model_from
from wabah._report.render.maths.latex import to_latex

SEIR = {
    "S": "Lambda - beta*S*I/(1 + alpha*I) - mu*S",
    "E": "beta*S*I/(1 + alpha*I) - (sigma + mu)*E",
    "I": "sigma*E - (gamma1 + mu)*I",
}
SPELLINGS = {
    "align": r"""\begin{align}
        \frac{dS}{dt} &= \Lambda - \frac{\beta S I}{1 + \alpha I} - \mu S, \label{eq:s} \\
        \frac{dE}{dt} &= \frac{\beta SI}{1+\alpha I} \nonumber \\
           &\quad - \left(\sigma + \mu\right) E, \\[2mm]
        \dot{I} &= \sigma E - (\gamma_{1} + \mu) I(t).  % - \delta I
        \end{align}""",
    "cases": r"""\begin{equation}\left\{\begin{array}{rcl}
        \dfrac{\mathrm{d}S(t)}{\mathrm{d}t} & = & \Lambda-\dfrac{\beta S(t)I(t)}{1+\alpha I(t)}-\mu S(t)\\
        E^{\prime}(t) & = & \beta\frac{SI}{1+\alpha I}-\big[\sigma+\mu\big]E\\
        \frac{d}{dt}I & = & \sigma\cdot E-\left\{\gamma_1+\mu\right\}I
        \end{array}\right.\tag{2.1}\end{equation}""",
    "document": r"""\documentclass{article}\begin{document}The model, with $S$ the susceptible (50\% of all), is
        \[ S' = \Lambda - \frac{\beta SI}{1+\alpha I} - \mu S \]
        and $$\dot E = \frac{\beta SI}{1+\alpha I}
        - (\sigma+\mu)E,\qquad \dot I = \sigma E-(\gamma_1+\mu)I$$ which ends it.\end{document}""",
    "pdf": "𝑑𝑆/𝑑𝑡 = Λ − 𝛽𝑆𝐼/(1 + 𝛼𝐼) − 𝜇𝑆,\n𝑑𝐸/𝑑𝑡 = 𝛽𝑆𝐼/(1 + 𝛼𝐼) − (𝜎 + 𝜇)𝐸,   (1)\n𝑑𝐼/𝑑𝑡 = 𝜎𝐸 − (𝛾₁ + 𝜇)𝐼.\n",
    "stacked": "⎧\ndS\ndt = Λ − βSI/(1 + αI) −\nµS (2.1)\n"
    "dE\ndt\n= βSI/(1 + αI) − (σ + µ)E (2.2)\nİ = σE − (γ1 + µ)I (2.3)",
    "word": "{█(dS/dt=Λ-βSI/(1+αI)-μS@ⅆE/ⅆt=(βSI)/(1+αI)-(σ+μ)E@(dI(t))/dt=σE-(γ_1+μ)I)┤#(1)",
    "typed": "S' = Lambda - beta*S*I/(1+alpha*I) - mu*S; E' = beta S I/(1+alpha I) - (sigma+mu)E\r\n"
    "I' = sigma*E - gamma_1*I - mu*I",
}


def read(text):
    return read_system(Source("paper.tex", text))


def assert_same(system, rates):
    expected = {key: re.findall(r"[A-Za-z]\w*", rate) for key, rate in rates.items()}
    names = sorted({name for found in expected.values() for name in found} - {"exp", "sin", "pi", "t"} | set(rates))
    assert sorted({*system.rates, *system.parameters, *system.definitions}) == names
    values = {name: 0.3 + 0.17 * index for index, name in enumerate(names)}
    text = "[compartments]\n" + "".join(f"{key} = {values[key]}\n" for key in rates) + "[parameters]\n"
    text += "".join(f"{key} = {value}\n" for key, value in values.items() if key not in rates) + "[equations]\n"
    by_hand = wabah.parse(text + "".join(f"{key}' = {rate}\n" for key, rate in rates.items()))._model
    for key, rate in by_hand.rates.items():
        assert evaluate(system.rates[key], values | {"t": 2}) == pytest.approx(evaluate(rate, values | {"t": 2})), key


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_one_system_in_many_spellings(spelling):
    assert_same(read(SPELLINGS[spelling]), SEIR)


@pytest.mark.parametrize(
    ("printed", "rates", "reading"),
    [
        ("S' = -βSI", {"S": "-beta*S*I"}, "“SI” is read as S times I."),
        ("S' = -βhS", {"S": "-beta_h*S"}, "“βh” is read as one name, beta_h."),
        ("S' = -βhS + (1 - h)", {"S": "-beta*h*S + 1 - h"}, "“βh” is read as beta times h."),
        (r"\dot S = -\beta h S", {"S": "-beta*h*S"}, None),
        (
            "dSh/dt = μhNh − bβhShIv/Nh − μhSh\ndIv/dt = bβvSh − μvIv",
            {"S_h": "mu_h*N_h - b*beta_h*S_h*I_v/N_h - mu_h*S_h", "I_v": "b*beta_v*S_h - mu_v*I_v"},
            "N_h has no formula",
        ),
        ("dS_h/dt = -β_hS_hI_v\ndI_v/dt = -μ_VI_v", {"S_h": "-beta_h*S_h*I_v", "I_v": "-mu_V*I_v"}, None),
        ("I' = I/2γ", {"I": "I/(2*gamma)"}, "“I/2γ” is read as I/(2*gamma)."),
        ("I' = β/N I", {"I": "beta*I/N"}, "“β/N I” is read as beta*I/N."),
        ("I' = −aI2 + I³", {"I": "-a*I^2 + I^3"}, "“I2” is read as I^2."),
        ("I' = 0,5I - 1.5e-2I", {"I": "0.485*I"}, None),
        (r"\dot I = e^{-\mu\tau}I + \sin(2\pi t)", {"I": "exp(-mu*tau)*I + sin(2*pi*t)"}, None),
        (r"\dot I = \epsilon I - \varepsilon", {"I": "epsilon_alt*I - epsilon"}, None),
        (r"\dot{I}_A = \bar{\beta}_1 I_A^2 - \mathrm{rate}I_{A}", {"I_A": "beta_bar1*I_A^2 - rate*I_A"}, "one name"),
        ("I' = (a + b)2 I", {"I": "(a + b)^2*I"}, "“(a + b)2” is read as (a + b)^2."),
        ("I' = 1/70×365 I", {"I": "365*I/70"}, "“1/70*365” is read as 365/70."),
        (r"\frac{dI^v}{dt} = \beta^v + \mu^{(1)}I^v", {"I_v": "beta_v + mu1*I_v"}, None),
        (r"\dot I = \beta^h I", {"I": "beta^h*I"}, "a power, and not a label"),
        (r"\dot I = u(t - \tau)", {"I": "u*(t - tau)"}, "a product, and not a value"),
        ("I' = -(1 - u(t))I", {"I": "-(1 - u)*I"}, "u is written as a function of time"),
    ],
)
def test_where_there_are_two_readings_the_one_taken_is_named(printed, rates, reading):
    system = read(printed)
    assert_same(system, rates)
    assert any(reading in said for said in system.readings) if reading else not system.readings


SIR = "dS/dt = -βSI\ndI/dt = βSI - γI"


@pytest.mark.parametrize(
    "printed",
    [
        "dS/dt = -βSI (2.1) dI/dt = βSI - γI (2.2)",
        SIR + " [3]",
        SIR + " (3) (4)",
        SIR + "\n- β adalah laju kontak\n- S rentan",
        "dS/dt = -β.S.I\ndI/dt = β x S x I - γ.I",
        "〖dS〗/dt=-βSI\ndI/dt=〖(β〗S-γ)I",
        r"\newcommand{\dd}[1]{\frac{d#1}{dt}}\def\b{\beta} \dd{S} = -\b SI \\ \dd I = \b SI - \gamma I \quad t>0",
    ],
)
def test_what_stands_round_an_equation_is_no_part_of_it(printed):
    assert_same(read(printed), {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"})


@pytest.mark.parametrize(
    ("printed", "values"),
    [
        ("β = 0,75 [12]\nγ = 0,1 (2019)", {"beta": 0.75, "gamma": 0.1}),
        ("β = 2,5 × 10−4, γ = 2 x 10-5", {"beta": 2.5e-4, "gamma": 2e-5}),
        ("S(0) = 10 000, I(0) = 1.234.567", {"S": 1e4, "I": 1234567}),
        ("S(0) = I(0) = 10; β = γ = 0.5", {"S": 10, "I": 10, "beta": 0.5, "gamma": 0.5}),
        ("I(0) = 5 orang, γ = 0,1 per hari, β = 0.3 day−1", {"I": 5, "gamma": 0.1, "beta": 0.3}),
        ("S0 = 999, γ = 5%, β = 1/7/hari", {"S": 999, "gamma": 0.05, "beta": 1 / 7}),
        ("dengan β = laju penularan", {}),
    ],
)
def test_values_as_papers_print_them(printed, values):
    system = read(f"{SIR}\n{printed}")
    given = system.initial | system.parameters
    assert list(given) == ["S", "I", "beta", "gamma"]
    assert {key: evaluate(expr, {}) for key, expr in given.items() if expr} == pytest.approx(values)


def test_definitions_and_values_are_taken_and_the_rest_is_named():
    system = read(
        "Model yang digunakan adalah\ndS/dt = -λS\ndI/dt = λS - γI\ndengan λ = βI/N dan N = S + I is the population,\n"
        "S(0) = 990, I(0) > 0, γ = 1/7, R0 = β/γ"
    )
    assert {key: str(value) for key, value in system.definitions.items()} == {"lambda": "beta*I/N", "N": "S + I"}
    assert re.findall(r"(?m)^(\w+) *= \?", system.text()) == ["I", "beta"]
    assert any("(line 5): R0 = β/γ" in reading for reading in system.readings)


@pytest.mark.parametrize(
    ("printed", "line", "cause"),
    [
        ("dS\ndt = Λ − βSI\nN − μS", 3, "loses its bar"),
        ("S' = -S\nI' = S(t - τ)", 2, "delays"),
        ("S' = -S\n\nS' = S", 3, "two equations"),
        (SIR + "\ndR dt = γI N", 3, "loses its bar"),
        (SIR + " 2.3", 2, "if it numbers the equation"),
        (SIR + "\nS(0) = 250.000", 3, "two ways"),
        ("S' = -βSI/1+αI", 1, "brackets of this fraction"),
        (r"\dot S = \beta(N) S", 1, "looks like a function"),
        (r"\dot S = 1\frac{1}{2}", 1, "not expected"),
        (SIR + "\ndN/dt = dS/dt + dI/dt", 3, "a derivative cannot stand"),
        (r"\def\a{\a\a} \dot S = \a", 1, "nested"),
        ("I' = f(I)", 1, "looks like a function"),
        ("I' = g(S, I)", 1, "several arguments"),
        ("S' = -S\n" + r"\dot I = \int_0^t S", 2, r"\int cannot be read"),
        (r"D_t^\alpha S = -\mu S", 1, "not an ordinary differential equation"),
        (r"\frac{\partial S}{\partial t} = -S", 1, "not an ordinary differential equation"),
        ("S' = -S\nI'' = -I", 2, "first order"),
        ("S' = (1 - S\nI' = S", 1, "never closed"),
        ("S' = 1,000 - S", 1, "two ways"),
        ("S' = " + "(" * 5000 + "S", 1, "nested"),
        ("S' = " + "S + " * 5000 + "S", 1, "symbols"),
        (r"\dot S = " + "{" * 5000, 1, "nested"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_refused_at_its_line(printed, line, cause):
    with pytest.raises(wabah.StudyError, match=re.escape(cause)) as caught:
        read(printed)
    assert f"paper.tex:{line}:" in str(caught.value)


@pytest.mark.parametrize("name", ["sir", "cholera", "ari-seird", "ari-malang", "host-vector", "vaccination-backward"])
def test_the_equations_of_a_report_are_read_back(name):
    model = wabah.load(name)._model
    rows = [rf"\frac{{d{to_latex(expression.name(key), ENGLISH)}}}{{dt}} &= " for key in model.rates]
    system = read(
        r" \\ ".join(left + to_latex(rate, ENGLISH) for left, rate in zip(rows, model.rates.values(), strict=True))
    )

    def at(rates, names):
        values = {key: 0.5 + sum(map(ord, key.replace("_", ""))) % 97 / 97 for key in names}
        return [evaluate(rate, values) for rate in rates.values()]

    assert at(system.rates, [*system.rates, *system.parameters]) == pytest.approx(at(model.rates, model.quantities))


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    st.lists(
        st.sampled_from([*"SIβh_^(){}/+-,.=20 \n'\"e", "dS/dt=", "I'=", r"\frac", r"\\", "(t)", "min"]), max_size=14
    )
)
def test_any_text_gives_a_study_or_a_message(pieces):
    try:
        text = read("S' = " + "".join(pieces)).text()
    except wabah.StudyError:
        return
    assert model_from(with_stand_ins(text)[0], "study").states[0] == "S"


def test_a_code_page_is_not_guessed_in_silence(tmp_path):
    (tmp_path / "paper.txt").write_text("dI/dt = -γI", encoding="cp1253")
    assert "not in UTF-8" in wabah.import_(tmp_path / "paper.txt", tmp_path / "new").warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_imported_study_is_refused_by_name_until_it_has_its_values(tmp_path, encoding):
    (tmp_path / "paper.txt").write_text("dS/dt = -βSI\ndI/dt = βSI - γI\nS(0) = 99", encoding=encoding)
    assert wabah.import_(tmp_path / "paper.txt", tmp_path / "new").missing == ("I", "beta", "gamma")
    done = wabah_command("simulate", tmp_path / "new.wabah")
    assert done.status == 2 and re.findall(r"'(\w+)' has no value yet", done.err) == ["I", "beta", "gamma"]
    text = (tmp_path / "new.wabah").read_text(encoding="utf-8").replace("?", "1")
    assert wabah.analyze(wabah.parse(text)).r0.value == pytest.approx(100)
