"""Every way to print equations, brought to one: Greek letters, `_(…)`, `^(…)`, `/`, primes, and words in quotes."""

import re
import unicodedata

from wabah._base.spelling import GREEK
from wabah._base.text import say
from wabah._language.decoding import with_plain_lines
from wabah._language.statements import LOOKALIKES, MOST_BRACKETS, Mistake

SOFT_LINE, BREAK = "\v", "\f"
"""A new line of the file that ends nothing, and the end of an equation within a line of the file."""

_DISPLAYS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|dmath"
_MATHEMATICS = re.compile(
    rf"\\begin\{{({_DISPLAYS})(\*?)\}}.*?(?:\\end\{{\1\2\}}|\Z)|\$\$.*?\$\$|(?<!\\)\\\[.*?\\\]"
    r"|(?P<inline>(?<!\\)\$[^$]*\$|\\\(.*?\\\))",
    re.S,
)
_TEX_TOKEN = re.compile(r"\\[A-Za-z]+\*?|\\\\\*?(?:\[[\d.\s-]+[a-z]{2}\])?|\\.|.", re.S)
_MACRO = re.compile(
    r"\\(?:(?:re)?newcommand\*?\{?|def)\\([A-Za-z]+)\}?(?:\[(\d)\])?\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
)
_MOST_EXPANDED = 200_000
_VARIANTS = {"varepsilon": "ε", "epsilon": "ϵ", "varphi": "φ", "phi": "ϕ", "vartheta": "ϑ", "varrho": "ϱ"}
_WORDS = {
    **GREEK,
    **_VARIANTS,
    **{f"var{name}": letter for name, letter in GREEK.items() if name.istitle()},
    **{name: f" {name}" for name in ("exp", "log", "ln", "sin", "cos", "tanh", "min", "max")},
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("quad", "qquad"), "  "),
    **dict.fromkeys(",;:! ", " "),
    **dict.fromkeys(("le", "leq", "leqslant"), "≤"),
    **dict.fromkeys(("ge", "geq", "geqslant"), "≥"),
    **dict.fromkeys("[]()", BREAK),
    **{"{": "{", "}": "}", "lbrace": "{", "rbrace": "}", "prime": "'", "ell": "l", "in": "∈", "\n": SOFT_LINE},
    **dict.fromkeys(("nonumber", "notag", "displaystyle", "textstyle", "rm", "it", "limits"), ""),
}
_SIZES = re.compile(r"left|right|[bB]igg?[lr]?")
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac")
_UPRIGHT = ("text", "textrm", "textit", "mathrm", "mathit", "mbox", "operatorname")
_STYLES = ("mathbf", "mathcal", "boldsymbol", "bm", "mathsf")
_DROPPED = ("label", "tag", "cite", "citep", "citet", "hspace", "vspace", "phantom", "hphantom")
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "tilde": "tilde", "widetilde": "tilde"}
_MARKS = {
    "\u0307": "'",
    "\u0308": "''",
    "\u0304": "_(bar)",
    "\u0305": "_(bar)",
    "\u0302": "_(hat)",
    "\u0303": "_(tilde)",
}


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\[A-Za-z]{2}", text))


def linear(text: str) -> str:
    """It has as many lines as the text, counting SOFT_LINE. A Mistake's offset is a line number."""
    text = re.sub("[\v\f]", " ", with_plain_lines(text))
    return _plain(_Latex(text).rest() if is_latex(text) else _without_word_marks(text))


def _mathematics(text: str) -> str:
    """Without comments, and without the prose of a document. A bare piece of mathematics is all kept."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    pieces, position = [], 0
    for match in _MATHEMATICS.finditer(text):
        if "=" in match[0] or not match["inline"]:
            pieces += ["\n" * text.count("\n", position, match.start()), match[0]]
            position = match.end()
    has_bare_system = re.search(r"\\begin\{(cases|aligned|array|split)|\\d?frac\{d|\\dot", _MATHEMATICS.sub("", text))
    return "".join(pieces) if pieces and not has_bare_system else text


class _Latex:
    def __init__(self, text: str) -> None:
        self._macros = {found[1]: (int(found[2] or 0), found[3]) for found in _MACRO.finditer(text)}
        text = _mathematics(_MACRO.sub(lambda found: "\n" * found[0].count("\n"), text))
        self._tokens, self._expanded = _TEX_TOKEN.findall(text)[::-1], 0
        self._line, self._depth = 1, 0
        # Without a single \\, the lines of the text are all that parts the equations.
        self._new_line = SOFT_LINE if "\\\\" in text or _MATHEMATICS.search(text) else "\n"

    def rest(self) -> str:
        pieces = []
        while self._tokens:
            pieces.append(self._next())
        return "".join(pieces)

    def _next(self) -> str:
        self._depth += 1
        if self._depth > MOST_BRACKETS:
            raise Mistake(say("brackets are nested more than {most} deep", most=MOST_BRACKETS), self._line)
        piece = self._piece(self._tokens.pop())
        self._depth -= 1
        return piece

    def _piece(self, token: str) -> str:
        self._line += token.count("\n")
        if token == "{":
            line, pieces = self._line, []
            while self._tokens and self._tokens[-1] != "}":
                pieces.append(self._next())
            if not self._tokens:
                raise Mistake(say("this bracket is never closed"), line)
            self._tokens.pop()
            return "," if pieces == [","] else "".join(pieces)
        if token in "_^":
            return f"{token}({self._argument().replace(chr(34), '')})"
        if token.startswith("\\\\"):
            return BREAK
        if token.startswith("\\"):
            return self._command(token[1:].removesuffix("*")) + "*" * (token[1:-1] in _WORDS and token.endswith("*"))
        return {"\n": self._new_line, "&": " ", "~": " ", "$": BREAK}.get(token, token)

    def _argument(self) -> str:
        lines = ""
        while self._tokens and self._tokens[-1].isspace():
            lines += SOFT_LINE * (self._next() != " ")
        if not self._tokens:
            raise Mistake(say("this line is not complete"), self._line)
        return lines + self._next()

    def _expansion(self, count: int, body: str) -> str:
        arguments = [self._argument() for _ in range(count)]
        text = re.sub(r"#([1-9])", lambda place: f"{{{''.join(arguments[int(place[1]) - 1 :][:1])}}}", body)
        self._expanded += len(text) + 1
        if self._expanded > _MOST_EXPANDED:
            raise Mistake(say("the macros expand without end"), self._line)
        self._tokens += _TEX_TOKEN.findall(f"{{{text}}}".replace("\n", " "))[::-1]
        return self._next()

    def _command(self, word: str) -> str:
        if word in self._macros:
            return self._expansion(*self._macros[word])
        if word in _WORDS:
            return _WORDS[word]
        if word in _FRACTIONS:
            return f"(({self._argument()})/({self._argument()}))"
        if word in _UPRIGHT:
            inner = self._argument()
            return inner if len(inner.strip()) < 2 or not inner.strip().isalpha() else f'"{inner.strip()}"'
        if word in _STYLES or word in _ACCENTS or word in ("dot", "ddot"):
            mark = f"_({_ACCENTS[word]})" if word in _ACCENTS else {"dot": "'", "ddot": "''"}.get(word, "")
            return self._argument() + mark
        if word == "sqrt" and self._tokens[-1:] != ["["]:
            return f" sqrt({self._argument()})"
        if word in _DROPPED:
            return SOFT_LINE * self._argument().count(SOFT_LINE)
        if word in ("begin", "end"):
            if self._argument().rstrip("*") in ("array", "alignat", "alignedat") and word == "begin":
                self._argument()
            return BREAK
        if _SIZES.fullmatch(word):
            return self._tokens.pop()[:0] if self._tokens[-1:] == ["."] else ""
        return f"\\{word} "  # Whoever needs this piece refuses it by name.


def _without_word_marks(text: str) -> str:
    """Word writes a system as {█(… @ … )┤, and an equation's number after a #."""
    opened: list[bool] = []

    def without_array(match: re.Match[str]) -> str:
        if match[0] == ")":
            return BREAK if opened and opened.pop() else ")"
        opened.append(len(match[0]) > 1)
        return BREAK if opened[-1] else "("

    text = re.sub(r"[█■Ⓒ]\(|[()]", without_array, re.sub(r"#\([^()\n]*\)", "", text))
    # Word's unseen brackets group only where they stand under a sign or over a bar.
    text = re.sub(r"(?<=[/^_√])〖([^〖〗]*)〗|〖([^〖〗]*)〗(?=/)", lambda group: f"({group[1] or group[2]})", text)
    return text.translate(str.maketrans({"@": BREAK, "&": " ", "〖": "", "〗": "", "┤": "", "├": "", "▒": " "}))


def _plain(text: str) -> str:
    text = re.sub("[⎧⎨⎩⎪\uf8f1-\uf8f4]", " ", text).translate(LOOKALIKES)
    text = re.sub("[₀-₉ₐ-ₜᵢ-ᵪⱼ]+", r"_(\g<0>)", re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", r"^(\g<0>)", text))
    letters = {letter: unicodedata.normalize("NFKD", letter) for letter in set(text)}
    variants = {
        letter for letter in letters if re.search("(EPSILON|PHI|THETA|RHO) SYMBOL", unicodedata.name(letter, ""))
    }
    # A paper that has both shapes of a letter means two things by them.
    for letter in variants:
        if any(letters[other] == letters[letter] for other in letters.keys() - variants):
            letters[letter] += "_(alt)"
    text = "".join(map(letters.__getitem__, text)).replace("−", "-").replace("√", " sqrt")
    text = re.sub(f" ?([{''.join(_MARKS)}])", lambda mark: _MARKS[mark[1]], text)
    text = re.sub(r"\^\('\)", "'", re.sub(r"\^(\(\*\)|\*)", "_(star)", text)).replace("^'", "'")
    # What is raised on a compartment, or stands raised in brackets, is a label and no power.
    for label in set(re.findall(r"d ?[^\W\d]\^\(([^\W\d]\w?)\)(?:\(t\))?\)?/\(?d ?t", text)):
        text = text.replace(f"^({label})", f"_({label})")
    text = re.sub(r"\^\(\((\w)\)\)", r"_(\1)", text)
    return re.sub(r"('+)(_\([^()]*\)|_[^\W_]+)", r"\2\1", text)
