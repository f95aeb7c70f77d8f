"""What the user is told about a faulty study."""

import random
import re

import pytest

import wabah
from wabah._language.library import example_paths

SIS = """[compartments]
S = 99
I = 1
[parameters]
beta = 0.5
gamma = 0.1
[flows]
S -> I : beta*S*I
I -> S : gamma*I
"""


def message_for(text):
    with pytest.raises(wabah.StudyError) as caught:
        wabah.parse(text)
    return str(caught.value)


def test_layout_of_an_error():
    assert message_for(SIS.replace("gamma*I", "gama*I")) == (
        "error: unknown name 'gama'\n  --> study:9:10\n 9 | I -> S : gama*I\n   |          ^^^^ did you mean 'gamma'?"
    )


def test_errors_come_together_in_the_order_of_their_lines():
    text = SIS.replace("S = 99", "S = -1").replace("beta*S*I", "(bta*S*\n  J)") + "[study]\ntime = 9 to 1\nunit = eon"
    assert re.findall(r"study:(\d+):", message_for(text)) == ["2", "8", "9", "12", "13"]


def test_faulty_declaration_is_not_reported_again_where_it_is_used():
    assert message_for(SIS.replace("0.5", "0.5 per day")).count("error:") == 1


@pytest.mark.parametrize(
    ("rate", "advice"),
    [
        ("βSI", "did you mean beta*S*I?"),
        ("Beta*S", "did you mean 'beta'?"),
        ("ß*S", "did you mean 'beta'?"),
        ("S/N", "declare it"),
        ("1e-3S", "write 1e-3*S"),
        ("beta(S + I)", "write beta*(…)"),
        ("S(t - 1)", "delay"),
        ("e^t", "exp(…)"),
        ("ln(S)", "log(…)"),
        ("0,5*S", "decimals with a dot"),
        ("max(S*0,5, I)", "'0,5' can be read in two ways"),
        ("S'", "a prime (') was not expected"),
        ("if(t == 1, 1, 0)", "compares with <"),
        ("if(S, 1, 0)", "starts with a comparison"),
        ("(S < 1)*I", "not a number"),
        ("S\n  - I", "end the first one with the operator"),
        ("(S", "never closed"),
        ("S)", "closes nothing"),
        ("S/0", "division by zero"),
        ("10^10^10", "overflow"),
        ("1e300*1e300*S", "overflow"),
        ("peak(I)", "wabah sensitivity --of"),
        ("final(I)", "[objective]"),
    ],
)
def test_faulty_rate(rate, advice):
    assert advice in message_for(f"{SIS}S -> : {rate}")


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        ("[parameters]\nk = 55,351", "write 55351 or 55.351"),
        ("[parameters]\nk = 1.234,5", "write 1234.5"),
        ("[parameters]\nk = 1.000.000", "thousands marks"),
        ("[parameters]\nβ = 1", "it is a parameter on line 5"),
        ("[parameters]\nt = 1", "is the time"),
        ("[parameters]\na = b\nb = a", "a needs b needs a"),
        ("[parameters]\nk = S", "'S' is a compartment"),
        ("[parameters]\nk = x\n[definitions]\nx = t", "must be constant"),
        ("[parameters]\nk = beta^-2000", "overflow"),
        ("[parameters]\nk = 1 in [2, 0]", "runs backwards"),
        ("[compartments]\nR = 0", "'R' has no rate"),
        ("[controls]\nu = 1", "has no range"),
        ("[equations]\nS' = 1", "both an equation and flows"),
        ("[flow]", "did you mean 'flows'?"),
        ("[initial values]", "unknown section"),
        ("[study]\ntime = 10 to 0", "runs backwards"),
        ("[study]\nstart = 02/03/2020", "year-month-day"),
        ("[objective]\nminimize I", "inside integral"),
        ("[data]\ntime = day\ncases ~ Poisson(I)", "did you mean 'poisson'?"),
        ('[data]\ntime = day\ncases ~ normal(I)\nwhere a = "x" and b = "y"', "each condition a line"),
        ("[claims]\nendemik(I) = 1", "did you mean 'endemic'?"),
    ],
)
def test_faulty_line(lines, advice):
    assert advice in message_for(SIS + lines)


def decays(count):
    names = [f"X{index}" for index in range(count)]
    return "\n".join(["[compartments]", *(f"{x} = 1" for x in names), "[flows]", *(f"{x} -> : {x}" for x in names)])


@pytest.mark.parametrize(
    ("study_of", "limit", "refusal"),
    [
        (decays, 2500, "2500 compartments"),
        (lambda depth: f"{SIS}S -> : {'sin(1 + S*' * depth}S{')' * depth}", 100, "more than 100 deep"),
        (lambda size: (SIS + "#").ljust(size, "x"), 2**20, "1 MB"),
    ],
)
def test_limits_are_read_up_to_and_refused_beyond(study_of, limit, refusal):
    assert wabah.parse(study_of(limit)).to_dict()["flows"]
    assert refusal in message_for(study_of(limit + 1))


def test_definitions_that_double_with_every_line_are_refused():
    doubling = "".join(f"d{index + 1} = d{index}*d{index} + d{index}\n" for index in range(60))
    assert "too large" in message_for(f"{SIS}S -> : d60\n[definitions]\nd0 = S\n{doubling}")


def test_word_document_is_refused(tmp_path):
    (tmp_path / "flu.wabah").write_bytes(b"PK\x03\x04 word/document.xml")
    with pytest.raises(wabah.StudyError, match="not a text file"):
        wabah.load(tmp_path / "flu.wabah")


def test_damaged_examples_are_read_or_refused_with_a_place():
    chance = random.Random(1)
    texts = [path.read_text(encoding="utf-8") for path in example_paths().values()]
    debris = [*"()[]+-*/^,:=<~'\"#\n0²β\0", "->", "if(", "1e308", "/0", "integral(", "[claims]\n", ""]
    for _ in range(120):
        words = re.findall(r"\w+|\s+|.", chance.choice(texts))
        words[chance.randrange(len(words))] = chance.choice(debris)
        try:
            assert wabah.parse("".join(words)).to_dict()["compartments"]
        except wabah.StudyError as error:
            assert "--> study" in str(error)
