"""The workbench's HTML. Whatever a template prints is escaped, and its `say` is translated."""

from functools import cache
from typing import Any

import jinja2

from wabah._base.language import Language
from wabah._base.text import Text


def html_of(template: str, language: Language, **values: Any) -> str:
    def say(sentence: str, **arguments: Any) -> str:
        return language.plain(Text(sentence, arguments))

    return _environment().get_template(template).render(say=say, plain=language.plain, language=language, **values)


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("wabah._workbench"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
