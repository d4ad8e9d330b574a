"""Mending what a shell does to a value with a space in it."""

import re
from collections.abc import Sequence

from patch2eda.core.units import COPPER_WEIGHT, FRACTION, FREQUENCY

_UNITS = {*FREQUENCY, *COPPER_WEIGHT, *FRACTION, "µm", "ohm", "ohms", "db"}
_FLAG_AND_NUMBER = re.compile(r"--[a-z0-9-]+[ =][+-]?[0-9.,]+")


def with_units_joined(arguments: Sequence[str]) -> list[str]:
    """`--freq 2.45 GHz` arrives as three words; its value is the last two."""
    words: list[str] = []
    for word in arguments:
        before = (" ".join(words[-count:]) for count in (1, 2))
        if word.lower() in _UNITS and any(map(_FLAG_AND_NUMBER.fullmatch, before)):
            words[-1] += word
        else:
            words.append(word)
    return words
