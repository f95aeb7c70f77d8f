"""A document as one file for pdflatex, which includes the figures from figures/KEY.pdf."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from wabah._base.language import Language
from wabah._report.document import (
    Block,
    Bullets,
    Caution,
    Document,
    Equations,
    Figure,
    Inline,
    Paragraph,
    Subheading,
    Table,
    Verbatim,
)
from wabah._report.render.headings import HEADINGS, caption_label, contents, lettered
from wabah._report.render.inline import printable
from wabah._report.render.latex_equations import latex_equations
from wabah._report.render.latex_inline import LatexInline
from wabah._report.render.latex_tables import latex_table
from wabah._report.render.latex_text import declarations, text_width
from wabah._report.render.numbering import Kind, Label, Numbering

_VERBATIM_COLUMNS = 95
_TYPEWRITER_WIDTH = 0.525
_CONTINUED = "  ↪ "


def render_latex(document: Document, language: Language) -> str:
    inline = LatexInline(language, Numbering(document, language))
    body = "\n".join([*_settings(document, inline), "", *_body(document, inline), ""])
    preamble = (files("wabah._report.render") / "templates" / "preamble.tex").read_text(encoding="utf-8")
    return "\n".join([preamble, *declarations(body), body])


def _settings(document: Document, inline: LatexInline) -> Iterator[str]:
    kinds: tuple[Kind, ...] = ("table", "figure")
    for kind in kinds:
        word = inline.write(caption_label(Label(kind, 0))).replace("0", "").strip()
        yield rf"\renewcommand{{\{kind}name}}{{{word}}}"
    yield rf"\renewcommand{{\refname}}{{{inline.write(HEADINGS['references'])}}}"
    if inline.language.code != "en":
        yield r"\lefthyphenmin=62 % English rules would divide the words wrongly."
    for label in inline.numbering.labels:
        yield rf"\preset{'cite' if label.kind == 'work' else 'label'}{{{label.anchor}}}{{{label.number}}}"
    for mark, _, anchor in contents(document, inline.numbering):
        yield rf"\presetlabel{{{anchor}}}{{{mark}}}"


def _body(document: Document, inline: LatexInline) -> Iterator[str]:
    yield from (r"\begin{document}", r"\begin{center}", rf"{{\LARGE {inline.write(document.title)}\par}}\medskip")
    yield from (rf"{{{inline.write(line)}\par}}" for line in document.subtitle)
    yield r"\end{center}"
    if document.findings:
        yield f"\n\\section*{{{inline.write(HEADINGS['findings'])}}}"
        yield from _blocks(document.findings, inline)
    if document.sections:
        yield f"\n\\section*{{{inline.write(HEADINGS['contents'])}}}"
        for mark, title, anchor in contents(document, inline.numbering):
            yield rf"\contentsentry{{{mark}}}{{{inline.write(title)}}}{{{anchor}}}"
    for number, section in enumerate(document.sections, 1):
        yield f"\n\\section{{{inline.write(section.title)}}}\\label{{section-{number}}}"
        yield from _blocks(section.blocks, inline)
    if cited := inline.numbering.cited:
        yield "\n\\begin{thebibliography}{99}\\label{references}"
        yield from (rf"\bibitem{{{inline.numbering.label(work).anchor}}} {inline.write(work.text)}" for work in cited)
        yield r"\end{thebibliography}"
    for letter, heading, section in lettered(document.appendices):
        yield f"\n\\section*{{{inline.write(heading)}\\quad {inline.write(section.title)}}}\\label{{appendix-{letter}}}"
        yield from _blocks(section.blocks, inline)
    yield "\n\\end{document}"


def _blocks(blocks: Sequence[Block], inline: LatexInline) -> Iterator[str]:
    for block in blocks:
        if source := _block(block, inline):
            # Equations belong to the paragraph that leads up to them.
            yield source if isinstance(block, Equations) else f"\n{source}"


def _block(block: Block, inline: LatexInline) -> str:
    match block:
        case Paragraph():
            return _sentences(block.sentences, inline)
        case Caution():
            word = rf"\textbf{{{inline.write(HEADINGS['caution'])}.}}"
            return f"\\begin{{quote}}\n{word}\n{_sentences(block.sentences, inline)}\n\\end{{quote}}"
        case Bullets() if block.items:
            items = (rf"\item{{}} {inline.write(item)}" for item in block.items)
            return "\n".join([r"\begin{itemize}\setlength{\itemsep}{0pt}", *items, r"\end{itemize}"])
        case Equations():
            return latex_equations(block, inline)
        case Table(shown=True):
            return latex_table(block, inline)
        case Figure():
            return _figure(block, inline)
        case Verbatim():
            return _verbatim(block.for_a_manuscript)
        case Subheading():
            return rf"\subsection*{{{inline.write(block.title)}}}"
    return ""


def _sentences(sentences: Sequence[Inline], inline: LatexInline) -> str:
    return "\n".join(filter(str.strip, map(inline.write, sentences)))


def _figure(figure: Figure, inline: LatexInline) -> str:
    size = r"width=\linewidth,height=0.75\textheight,keepaspectratio"
    lines = [
        r"\begin{figure}[H]",
        r"\centering",
        rf"\includegraphics[{size}]{{figures/{figure.key}.pdf}}",
        rf"\caption{{{inline.write(figure.caption)}}}\label{{{inline.numbering.label(figure).anchor}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines)


def _verbatim(text: str) -> str:
    lines = [piece for line in text.split("\n") for piece in _wrapped(printable(line.expandtabs(4)).rstrip())]
    # Only its own name ends the environment, so it gets one that the text does not hold.
    name = "studyfile"
    while any(name in line for line in lines):
        name += "x"
    opening = rf"\DefineVerbatimEnvironment{{{name}}}{{Verbatim}}{{fontsize=\footnotesize}}"
    return "\n".join([opening, rf"\begin{{{name}}}", *lines, rf"\end{{{name}}}"])


def _wrapped(line: str) -> Iterator[str]:
    while True:
        used, count = 0.0, 0
        for character in line:
            used += 1 if character.isascii() else max(1, text_width(character) / _TYPEWRITER_WIDTH)
            if used > _VERBATIM_COLUMNS:
                break
            count += 1
        else:
            yield line
            return
        count = line.rfind(" ", count // 2, count) + 1 or count
        yield line[:count]
        line = _CONTINUED + line[count:]
