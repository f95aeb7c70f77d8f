"""The periodic R0 in sentences."""

from collections.abc import Iterator

from wabah._analysis.periodic.number import Periodic, pulse_interval
from wabah._analysis.periodic.period import seasons_of
from wabah._base.text import Text, say


def periodic_in_words(found: Periodic, with_interval: bool = True) -> Iterator[Text]:
    yield say(
        "The model repeats itself with the period {period}, and its periodic R0 is {value}.",
        period=found.period,
        value=found.value,
    )
    if found.value > 1:
        yield say("This is above 1, so the infection can invade a population that is free of it.")
    else:
        yield say("This is below 1, so a few cases die out in the long run, though they may first cause an outbreak.")
    if (found.averaged - 1) * (found.value - 1) < 0:
        yield say("The averaged rates give {value}, which is on the wrong side of 1.", value=found.averaged)
    elif found.averaged >= 0:
        yield say("The averaged rates give {value}.", value=found.averaged)
    if with_interval:
        yield from _about_the_interval(found)


def _about_the_interval(found: Periodic) -> Iterator[Text]:
    if not (interval := found.longest_interval):
        if pulse_interval(found._model):
            yield say("Among the intervals between pulses that were tried, none brings it across 1.")
    elif seasons_of(found._model):
        yield say(
            "Of the intervals between pulses that fit the seasons, the longest that keeps it below 1 is {interval}.",
            interval=interval,
        )
    else:
        yield say("The longest interval between pulses that keeps it below 1 is {interval}.", interval=interval)
