"""A specification with its laminate looked up: what every model starts from."""

import re
from dataclasses import dataclass
from typing import Any

from patch2eda.core.catalogue import find_entry, read_table
from patch2eda.core.constants import C0
from patch2eda.core.errors import InputError
from patch2eda.core.spec import Spec
from patch2eda.core.substrate import Substrate
from patch2eda.core.units import format_frequency, format_length

THICKEST = 0.1  # of a free-space wavelength


@dataclass(frozen=True)
class Problem:
    spec: Spec
    substrate: Substrate

    @property
    def wavelength(self) -> float:
        """In free space, at the design frequency."""
        return C0 / self.spec.freq


def make_problem(spec: Spec) -> Problem:
    problem = Problem(spec, _substrate(spec))
    if spec.height > THICKEST * problem.wavelength:
        raise InputError(
            f"--height {format_length(spec.height)} is {spec.height / problem.wavelength:.3g} "
            f"wavelengths at {format_frequency(spec.freq)}, over the limit of {THICKEST}; "
            f"use a laminate thinner than {format_length(THICKEST * problem.wavelength)}"
        )
    return problem


def stock_heights(substrate: Substrate) -> list[float]:
    """The thicknesses that the laminate is sold in; empty if it has no such list."""
    entry = read_table("laminates").get(substrate.name or "", {})
    return [height * 1e-3 for height in entry.get("heights_mm", ())]


def _substrate(spec: Spec) -> Substrate:
    values: dict[str, Any] = {}
    if spec.substrate is not None:
        wanted = re.sub(r"(?i)^rogers[ _-]*(?=.)", "", spec.substrate)
        try:
            name, entry = find_entry("laminates", wanted, "laminate")
        except InputError as error:
            joint = " Or" if str(error).endswith("?") else ", or"
            raise InputError(f"{error}{joint} give --er and --tand instead") from None
        figures = ("er", "tand", "er_tolerance", "height_tolerance")
        values = {"name": name} | {figure: entry.get(figure) for figure in figures}
    elif spec.er is None:
        raise InputError(
            "no laminate given; add --substrate with a name from `patch2eda substrates`, "
            "or --er and --tand"
        )
    elif spec.tand is None:
        raise InputError(
            "--er needs a loss tangent; add --tand, such as 0.02 for FR-4 or 0 for no loss"
        )
    for name in ("er", "tand", "sigma", "copper", "height"):
        if getattr(spec, name) is not None:
            values[name] = getattr(spec, name)
    return Substrate(**values)
