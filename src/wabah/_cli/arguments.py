"""The arguments that commands share, and how their text is read."""

import re
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import wabah
from wabah._base.errors import StudyError
from wabah._base.text import say
from wabah._cli.terminal import speak

if TYPE_CHECKING:
    from wabah._model.public_study import Study

StudyName = Annotated[str, Argument(metavar="STUDY", help="A study file, or the name of an example.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Change a parameter, an initial value or a baseline. Repeatable."),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Lang = Annotated[
    str, Option(metavar="en|id", callback=speak, is_eager=True, help="The language of errors and warnings.")
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Jobs = Annotated[int | None, Option(help="Local workers.", show_default="one a core")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")]


def study_from(name: str, settings: list[str] | None) -> "Study":
    study = wabah.load(name)
    values = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip() or not value.strip():
            raise StudyError(
                say(
                    "error: --set takes NAME=VALUE, with no spaces, such as --set beta=0.3; not '{setting}'",
                    setting=setting,
                )
            )
        values[key.strip()] = number_from(value)
    return study.with_values(values) if values else study


def number_from(text: str) -> float:
    from wabah._language import loading

    return loading.number_from(text)


def items_from(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in re.split(r",(?![^[]*\])", text) if item.strip()]
