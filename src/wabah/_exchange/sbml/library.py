"""python-libsbml, which is an optional extra, and what reading and writing agree on."""

from typing import Any

from wabah._base.errors import WabahError
from wabah._base.text import say

SECONDS = {"day": 86_400, "week": 604_800, "month": 2_629_800, "year": 31_557_600}
SPAN_NAMESPACE = "urn:wabah:study"
"""Of the annotation that keeps a study's first and last time, for which SBML has no place."""


def libsbml() -> Any:
    try:
        import libsbml as library
    except ImportError:
        raise WabahError(say('error: SBML needs the extra "sbml"\n   = pip install python-libsbml')) from None
    return library
