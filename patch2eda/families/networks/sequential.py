"""Fours of circularly polarised patches, each turned and delayed by a further right angle.

Their errors in polarisation cancel at broadside, and so do their reflections.

Choose it for circular polarisation with more gain and a wider band than one patch has.

::

      [2]  +--[1]
       |   +-+          Patch 1 is a quarter wave nearer its divider than patch 2, and
       +---+ |          patch 3 than patch 4. The trunk joins the two dividers half a wave
             | +---+    nearer the lower one. For the left hand, the lines are mirrored.
    ---------+-+   |
      [3]------+  [4]
"""

import math
from typing import Any

from patch2eda.core.choices import Polarisation
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.spec import Spec
from patch2eda.families.fabrication.launch import Stretch
from patch2eda.families.fabrication.routing import Route
from patch2eda.families.networks.base import SPACINGS, Array, moved
from patch2eda.families.networks.corporate import Corporate, Layout
from patch2eda.families.parts import Knob, knob
from patch2eda.models import cad

_MATCH = ("match_width", "match_end_width")
_BEND = 0.5  # of its width, by which a mitred bend is shorter than its middle line
_ELEMENT_AXIAL_RATIO_DB = 9.0  # the rotation mends this much, so the match counts for more


class Sequential(Corporate):
    """Several fours, joined by a tree."""

    takes = (*SPACINGS, *_MATCH)
    usual_array = (2, 2)

    @classmethod
    def form(cls, spec: Spec) -> type[Array]:
        return Four if spec.array == (2, 2) else cls

    @classmethod
    def grid(cls, spec: Spec) -> tuple[int, int]:
        x, y = spec.array or (2, 2)
        return max(x // 2, 1), max(y // 2, 1)

    @classmethod
    def refusal(cls, spec: Spec) -> str | None:
        if spec.pol not in (Polarisation.RHCP, Polarisation.LHCP):
            return "sequential rotation is for circular polarisation; add --pol rhcp or lhcp"
        if spec.sidelobe:
            return "sequential rotation needs equal elements; drop --sidelobe"
        x, y = (min(n + n % 2, 8) for n in spec.array or ())
        if (x, y) != spec.array:
            return f"sequential rotation takes fours in a divider tree; use --array {x}x{y}"
        return None

    def element_options(self) -> dict[str, Any]:
        return super().element_options() | {"array": (2, 2), "network": self.spec.network}


class Four(Sequential):
    follows_element = False  # its elements' reflections cancel

    @classmethod
    def grid(cls, spec: Spec) -> tuple[int, int]:
        return 2, 2

    def element_options(self) -> dict[str, Any]:
        lax = {"axial_ratio_limit": _ELEMENT_AXIAL_RATIO_DB} if self.spec.band else {}
        return Corporate.element_options(self) | lax

    def placed(self, sizes: Dimensions) -> Dimensions:
        width = self.width_for(math.sqrt(self.impedance(sizes["line_width"]) / 3 * self.spec.z0))
        return super().placed(sizes.changed(**{name: sizes.get(name, width) for name in _MATCH}))

    def band_knobs(self, sizes: Dimensions) -> list[Knob]:
        """The trunk's transformer is in two halves, whose reflections are in quadrature."""
        widest = self.quarter(sizes["line_width"]) * 0.8
        match = (knob(sizes, name, 2 * self.rules.trace, widest) for name in _MATCH)
        return [self.knobs(sizes)[0], *match]

    def layout(self, sizes: Dimensions) -> Layout:
        width, element = sizes["line_width"], self.cut_off(sizes, self.gap)
        # Its two arms differ by half a wave, so they share alike whatever its impedance.
        link = self.width_for(self.impedance(width) / math.sqrt(2))
        up, corner = -cad.handedness(self.spec.pol), self.places(sizes)[-1]

        def at(x: float, y: float) -> complex:
            return complex(x, up * y)

        half = self.quarter(link) + _BEND * link / 2  # of the link's middle part
        aside = half - (self.quarter(width) + _BEND * width) / 2
        right, left = at(corner.real, corner.imag), at(-corner.real, corner.imag)
        places = right, left, -right, -left
        copies = [moved(element, place, up * turn) for turn, place in enumerate(places)]
        first, second = (complex(copy.ports[0].x, copy.ports[0].y) for copy in copies[:2])
        pair = [first + width, at(-aside, corner.imag), at(-aside, 0), at(-corner.real, 0)]
        pair.append(second + at(0, width))
        routes = [
            Route(pair, width),
            Route([-point for point in pair], width),
            Route([at(-aside, half), at(0, half), at(0, -half)], link),
            Route([at(-link / 2, -half), at(aside, -half)], link),
        ]
        match = [
            Stretch(self.quarter(sizes[name]) / 2, sizes[name], sizes[name]) for name in _MATCH
        ]
        return Layout(copies, routes, [at(0, -half)], -1, match)
