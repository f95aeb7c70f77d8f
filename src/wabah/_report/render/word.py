"""A document as a Word file, with equations that can be edited."""

import base64
import struct
from collections.abc import Iterator, Mapping, Sequence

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
from wabah._report.render.columns import GUTTER, ROOM, Ruler, fitted
from wabah._report.render.headings import HEADINGS, caption_label, contents, continuation, lettered
from wabah._report.render.inline import TABLE_DIGITS, printable
from wabah._report.render.maths.lines import Line, LineBreaker, Measure
from wabah._report.render.numbering import Label, Numbering
from wabah._report.render.pandoc import Element, attributes, element, grid, pandoc_path, styled, to_docx
from wabah._report.render.word_inline import PandocLatex, WordInline

_MEASURE = Measure(line=34.0, fraction=31.0, matrix=36.0)
_INDENT = "\u2003" * 2
_LOOSEST_TABLE = 1.25
_WIDEST_FIGURE_MM, _TALLEST_FIGURE_MM = 160, 200
_TAB = element("RawInline", ["openxml", "<w:r><w:tab/></w:r>"])


def require_pandoc() -> None:
    pandoc_path()


def render_word(document: Document, language: Language, pngs: Mapping[str, bytes]) -> bytes:
    """`pngs` holds the drawing of every figure, by key."""
    inline = WordInline(language, Numbering(document, language))
    meta = {"title": element("MetaInlines", inline.write(document.title)), "lang": element("MetaString", language.code)}
    return to_docx(meta, list(_Writer(inline, pngs).document(document)))


class _Writer:
    def __init__(self, inline: WordInline, pngs: Mapping[str, bytes]) -> None:
        self._inline, self._numbering, self._pngs = inline, inline.numbering, pngs

    def document(self, document: Document) -> Iterator[Element]:
        write, text = self._inline.write, self._inline.text
        yield from (styled("Subtitle", write(line)) for line in document.subtitle)
        if document.findings:
            yield self._heading(HEADINGS["findings"])
            yield from self._blocks(document.findings)
        if document.sections:
            yield self._heading(HEADINGS["contents"])
            for mark, title, anchor in contents(document, self._numbering):
                yield styled("Entry", [*text(mark), _TAB, *self._inline.link_to(anchor, write(title, links=False))])
        for number, section in enumerate(document.sections, 1):
            yield self._heading(section.title, f"section-{number}", str(number))
            yield from self._blocks(section.blocks)
        if self._numbering.cited:
            yield self._heading(HEADINGS["references"], "references")
        for work in self._numbering.cited:
            label = self._numbering.label(work)
            yield styled("Bibliography", [_anchored(label, text(str(label))), _TAB, *write(work.text)])
        for letter, heading, section in lettered(document.appendices):
            yield self._heading(section.title, f"appendix-{letter}", heading)
            yield from self._blocks(section.blocks)

    def _heading(self, title: Inline, anchor: str = "", mark: Inline = "", level: int = 1) -> Element:
        lead = [*self._inline.write(mark), *self._inline.text("\u2003")] if mark else []
        return element("Header", [level, attributes(anchor), [*lead, *self._inline.write(title)]])

    def _blocks(self, blocks: Sequence[Block]) -> Iterator[Element]:
        for block in blocks:
            match block:
                case Paragraph():
                    yield element("Para", self._sentences(block.sentences))
                case Caution():
                    word = element("Strong", [*self._inline.write(HEADINGS["caution"]), *self._inline.text(". ")])
                    yield styled("Caution", [word, *self._sentences(block.sentences)])
                case Bullets():
                    yield element("BulletList", [[element("Plain", self._inline.write(item))] for item in block.items])
                case Equations():
                    yield self._equations(block)
                case Table(shown=True):
                    yield from self._table(block)
                case Figure():
                    yield from self._figure(block)
                case Verbatim():
                    lines = (printable(line.expandtabs(4)) for line in block.for_a_manuscript.split("\n"))
                    yield element("CodeBlock", [attributes(), "\n".join(lines)])
                case Subheading():
                    yield self._heading(block.title, level=2)

    def _sentences(self, sentences: Sequence[Inline]) -> list[Element]:
        return [item for sentence in sentences for item in (element("Space"), *self._inline.write(sentence))][1:]

    def _equations(self, block: Equations) -> Element:
        """Each in a row of a table without rules, and the number beside the last."""
        *first, last = LineBreaker(PandocLatex(), self._inline.language, _MEASURE).equations(block.rows)
        label = self._numbering.label(block)
        rows = [[_displayed(lines), styled("Equation Number", [])] for lines in first]
        number = _anchored(label, self._counted(str(label), label))
        rows.append([_displayed(last), styled("Equation Number", [number])])
        return grid("Equations", [("Left", 0.93), ("Right", 0.07)], [], rows)

    def _table(self, table: Table) -> Iterator[Element]:
        inline = self._inline
        room, panels = fitted(table, Ruler(inline.language, self._numbering))
        style = "Cell" if room == ROOM else "Small Cell"
        for index, panel in enumerate(panels):
            continued = inline.write(continuation(self._numbering.label(table).number))
            yield styled("Table Caption", continued if index else self._caption(table))
            head, *body = (
                [styled(style, inline.write(cell, TABLE_DIGITS)) for cell in row]
                for row in zip(*(column.cells for column, _ in panel), strict=True)
            )
            # The reader's fonts may be wider than those measured.
            whole = max(sum(width + GUTTER for _, width in panel), room / _LOOSEST_TABLE)
            columns = [("Right" if c.is_numeric else "Left", (width + GUTTER) / whole) for c, width in panel]
            yield grid("Table", columns, [head], body)

    def _figure(self, figure: Figure) -> Iterator[Element]:
        png = self._pngs[figure.key]
        width, height = struct.unpack(">II", png[16:24])
        size = {"width": f"{min(_WIDEST_FIGURE_MM, _TALLEST_FIGURE_MM * width / height):.1f}mm"}
        address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        description = self._inline.write(figure.caption, links=False)
        yield styled("Figure", [element("Image", [attributes(pairs=size), description, [address, ""]])])
        yield styled("Image Caption", self._caption(figure))

    def _caption(self, block: Table | Figure) -> list[Element]:
        label = self._numbering.label(block)
        name = "".join(map(str, self._inline.language.spans(caption_label(label))))
        lead = element("Strong", self._counted(f"{name}. ", label))
        return [_anchored(label, [lead]), *self._inline.write(block.caption)]

    def _counted(self, text: str, label: Label) -> list[Element]:
        """With the number as a field, which Word counts anew in the document that it is copied to."""
        before, number, after = text.partition(str(label.number))
        is_caption = label.kind != "equation"
        sequence = before.strip() if is_caption else "Equation"
        run = f"<w:r>{'<w:rPr><w:b/></w:rPr>' * is_caption}<w:t>{number}</w:t></w:r>"
        field = element("RawInline", ["openxml", f'<w:fldSimple w:instr="SEQ {sequence}">{run}</w:fldSimple>'])
        return [*self._inline.text(before), field, *self._inline.text(after)]


def _anchored(label: Label, content: list[Element]) -> Element:
    return element("Span", [attributes(label.anchor), content])


def _displayed(lines: Sequence[Line]) -> Element:
    first, *rest = lines
    source = first.left + first.right
    if rest:
        # An indent of text, since LibreOffice refuses a line that starts with a relation.
        later = "".join(rf" \\ \text{{{_INDENT}}}{line.right}" for line in rest)
        source = rf"\begin{{array}}{{l}}{source}{later} \end{{array}}"
    return styled("Equation", [element("Math", [element("DisplayMath"), source])])
