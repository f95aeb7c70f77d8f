"""The words that mark a total."""

import re

from wabah._data.sheet import Cell, folded

_TOTAL = re.compile(r"\W*((grand|sub)\W?)?(totals?|jumlah|jml|sum|summe|gesamt|average|mean|rata.rata|rerata)\b")
_EVERYONE = re.compile(r".*\btotal|all( ages)?|both( sexes)?|semua( umur)?|seluruhnya|keseluruhan|l ?\+ ?p")
_SUMMARY = re.compile("rekap|recap|summary|ringkasan")


def is_total(cell: Cell, is_title: bool = False) -> bool:
    text = folded(cell)
    return bool(_TOTAL.match(text) or _EVERYONE.fullmatch(text) or (is_title and _SUMMARY.match(text)))
