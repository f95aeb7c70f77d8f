"""The language of a report: its sentences and its numbers."""

import re
import string
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from wabah._base.text import R0_SYMBOL, Text, format_number, say

_R0 = re.compile(r"\b(R0)\b")
_RELATION = re.compile(r"(?<=R0) ([<>=−]) ")


@dataclass(frozen=True)
class Language:
    code: str = "en"
    decimal_mark: str = "."
    catalogue: Mapping[str, str] = field(default_factory=dict)

    def spans(self, content: Any) -> Iterator[Any]:
        """Translate a sentence, and give its pieces in order: plain strings, Symbols, numbers, expressions."""
        if isinstance(content, Text):
            template = self.catalogue.get(content.template, content.template)
            for literal, argument, _, _ in string.Formatter().parse(template):
                pieces = _R0.split(_RELATION.sub("\u00a0\\1\u00a0", literal))
                yield from (R0_SYMBOL if piece == "R0" else piece for piece in pieces if piece)
                if argument:
                    yield from self.spans(content.arguments[argument])
        elif isinstance(content, list | tuple):
            for index, item in enumerate(content):
                if index:
                    yield from self.spans(say(" and ") if index == len(content) - 1 else self._separator(item))
                yield from self.spans(item)
        else:
            yield content

    def plain(self, content: Any) -> str:
        """Translated, as plain text."""

        def written(span: Any) -> str:
            if isinstance(span, float):
                return format_number(span).replace(".", self.decimal_mark)
            return "R0" if span is R0_SYMBOL else str(span).replace("\u00a0", " ")

        return "".join(map(written, self.spans(content)))

    def _separator(self, item: Any) -> str:
        return "; " if self.decimal_mark == "," and isinstance(item, float) else ", "


ENGLISH = Language()
