"""The languages of the report, the workbench and the messages."""

from functools import cache
from importlib.resources import files

from wabah._base.language import ENGLISH, Language
from wabah._base.options import choice


@cache
def language_of(code: str) -> Language:
    choice("lang", code, ("en", "id"))
    if code == "en":
        return ENGLISH
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol

    with (files("wabah._report") / "catalogues" / f"{code}.po").open("rb") as file:
        catalogue = {str(message.id): str(message.string) for message in read_po(file) if message.id and message.string}
    return Language(code, get_decimal_symbol(code), catalogue)
