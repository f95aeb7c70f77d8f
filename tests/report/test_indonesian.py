import ast
import re
import string
from pathlib import Path

import wabah
from wabah._report.languages import language_of

SOURCE = Path(wabah.__file__).parent
CATALOGUE = language_of("id").catalogue


def templates():
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say":
                yield ast.literal_eval(node.args[0])
    for path in SOURCE.rglob("*.html"):
        yield from re.findall(r'\bsay\("([^"]*)"', path.read_text(encoding="utf-8"))


def test_every_sentence_is_translated_and_none_is_left_over():
    assert set(templates()) == set(CATALOGUE)


def test_a_translation_keeps_the_arguments():
    def arguments(template):
        return {name for _, name, _, _ in string.Formatter().parse(template) if name}

    assert [english for english, text in CATALOGUE.items() if arguments(english) != arguments(text)] == []


def test_no_english_is_left_in_a_report(tmp_path):
    """A sentence that went round the catalogue would hold one of these words. The model has every kind of section."""
    (tmp_path / "kasus.csv").write_text("hari;kasus\n5;22\n10;41\n15;70\n20;118\n25;150\n30;165\n")
    (tmp_path / "a.wabah").write_text(
        "[study]\ntime = 0 to 40\nunit = day\n[compartments]\nS = 990\nI = 10\n"
        "[parameters]\nbeta = 0.0003\ngamma = 0.125\nmu = 0.01\n[controls]\nu in [0, 0.5]\n"
        "[flows]\n-> S : 10\nS -> : mu*S\nS -> I : beta*S*I\nI -> : (gamma + u)*I\n"
        "[objective]\nminimize integral(I + 100*u^2)\n[claims]\nR0 = 1.549\nR0 = beta/gamma\n"
        '[data]\nfile = "kasus.csv"\ntime = hari\nkasus ~ poisson(I)\nfit = beta\n'
    )
    report = wabah.run(wabah.load(tmp_path / "a.wabah"), tmp_path / "out", lang="id", jobs=1)
    assert not report.failures
    page = report.path.read_text(encoding="utf-8")
    page = re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", page[: page.rindex("Daftar pustaka")])
    assert re.findall(r".{30}\b(?:the|and|of|is|with|for|to|not|at|Time|Table|Figure|stable|Value)\b.{30}", page) == []
    for term in ("titik kesetimbangan bebas penyakit", "bilangan reproduksi dasar", "kontrol optimal", "0,125"):
        assert term in page.lower()
