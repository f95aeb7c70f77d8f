"""Printed equations, as a study and typeset."""

from typing import Any

from wabah._base.errors import Source
from wabah._base.text import say
from wabah._exchange.printed.system import read_system
from wabah._language.editing import with_stand_ins
from wabah._language.loading import model_from
from wabah._workbench.tasks.fragments import inline_html
from wabah._workbench.tasks.live import equations
from wabah._workbench.tasks.request import Request


def paste(request: Request) -> dict[str, Any]:
    language = request.language
    system = read_system(Source(language.plain(say("the pasted text")), request.text))
    model = model_from(with_stand_ins(text := system.text(language))[0], "study")
    readings = [inline_html(reading, language) for reading in system.readings]
    return {"text": text, "equations": equations(model, language), "readings": readings}
