"""What the solver refuses, and where it has not been tested."""

import math

from patch2eda.core.constants import C0
from patch2eda.core.errors import DesignError
from patch2eda.core.layout import Layout
from patch2eda.core.substrate import Substrate

MAX_UNKNOWNS = 5000
UNKNOWNS_PER_TRIANGLE = 5


def check_unknowns(count: float) -> None:
    if count > MAX_UNKNOWNS:
        raise DesignError(
            f"the copper needs more than the field solver's {MAX_UNKNOWNS} unknowns; "
            "check the dimensions against the frequency, or use --model cad"
        )


def range_warnings(substrate: Substrate, frequency: float, layout: Layout) -> list[str]:
    """One line for each way in which the board is outside the solver's tested range."""
    thickness = substrate.height * frequency / C0 * math.sqrt(substrate.er)
    if thickness > 0.07:
        return [
            "the substrate is thicker than the field solver was tested for; check with `patch2eda verify --tune`"
        ]
    return []
