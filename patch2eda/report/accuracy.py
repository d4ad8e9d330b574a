"""What each model assumes, and how far it was found to be from openEMS."""

from typing import NamedTuple

from patch2eda.core.choices import Model


class Accuracy(NamedTuple):
    assumes: str
    error: str


ACCURACY = {model: Accuracy("", "See docs/models.md.") for model in Model}

CAVEAT = (
    "These errors are against openEMS simulations, not against built boards. "
    "A real board also carries its laminate's and its fab's tolerances."
)
