"""What the solver leaves out by taking copper as a thin, purely resistive sheet."""

import math

from patch2eda.core.constants import C0
from patch2eda.core.substrate import Substrate

_NOTABLE_SHIFT = 0.003


def thickness_widening(thickness: float, height: float, er: float) -> float:
    """How much wider a thin, wide strip must be to have a thick one's capacitance.

    In air this is Wheeler's (t/π)(1 + ln(2h/t)) (IEEE Trans. MTT-25, 1977). The added metal
    displaces air, whereas a wider sheet would add field in the slab too; hence 2/(εr + 1).
    For t up to 0.14 h and εr up to 10.2, a two-dimensional solution is 3 to 7 % above this.
    """
    if not thickness:
        return 0.0
    return thickness / math.pi * (1 + math.log1p(2 * height / thickness)) * 2 / (er + 1)


def copper_shift(substrate: Substrate, frequency: float) -> float:
    """An estimate of the fraction by which real copper moves a square patch's resonance.

    Thickness adds capacitance on all four edges, and removes inductance along two. The field
    inside the metal adds the inductance of half a skin depth on either side of the slab.
    """
    t, h, er = substrate.copper, substrate.height, substrate.er
    side = C0 / (2 * frequency * math.sqrt(er))
    electric, magnetic = thickness_widening(t, h, er), thickness_widening(t, h, 1)
    return (magnetic / 2 - 3 * electric / 2) / side - substrate.skin_depth(frequency) / (2 * h)


def copper_warnings(substrate: Substrate, frequency: float) -> list[str]:
    shift = copper_shift(substrate, frequency)
    if abs(shift) <= _NOTABLE_SHIFT:
        return []
    return [
        f"the field solver and `verify` leave out the copper's thickness "
        f"({substrate.copper * 1e6:.0f} um) and inner inductance, which move the resonance by "
        f"about {100 * shift:+.1f} %; offset --freq the other way to allow for it"
    ]
