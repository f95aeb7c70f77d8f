"""Where a study is: a file, or one of the bundled examples."""

import os
from pathlib import Path

from wabah._base.errors import StudyError, did_you_mean, with_hint
from wabah._base.text import say

EXAMPLES = Path(__file__).parent.parent / "examples"


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.wabah"), key=lambda path: path.stem)}


def example_path(name: str) -> Path:
    if name not in example_paths():
        hint = did_you_mean(name, example_paths()) or say("`wabah examples` lists them")
        raise StudyError(with_hint(say("there is no example called '{name}'", name=name), hint))
    return example_paths()[name]


def located(given: str) -> Path:
    # Notepad adds ".txt" where Windows hides extensions.
    candidates = [given, f"{given}.wabah", f"{given}.txt", f"{given}.wabah.txt"]
    if path := next((Path(c) for c in candidates if os.path.isfile(c)), example_paths().get(given)):
        return path
    nearby = [str(found) for found in Path().glob("*.wabah")]
    hint = did_you_mean(given, [*nearby, *example_paths()]) or say("`wabah examples` lists the examples")
    raise StudyError(with_hint(say("there is no study file or example called '{name}'", name=given), hint))
