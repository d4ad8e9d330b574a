"""A shape, a stack and a feed together: all that the product asks of a kind of antenna."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from typing import Any

import shapely

from patch2eda.core.board import Board, Drill, Net
from patch2eda.core.choices import Polarisation, Task
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.errors import InputError, NoSuchPatch
from patch2eda.core.polygons import Box
from patch2eda.core.problem import Problem
from patch2eda.core.record import DesignRecord
from patch2eda.core.sections import DcBlock, Section, SeriesInductor
from patch2eda.core.spec import SINGLE, Spec
from patch2eda.core.stackup import GROUND_SHEET, THINNEST_SHEET, Dielectric
from patch2eda.core.stored_types import snap
from patch2eda.core.units import format_length
from patch2eda.families.fabrication.board import (
    Antenna,
    board_complaints,
    build_board,
    default_margin,
    margin_of,
)
from patch2eda.families.fabrication.connectors import Terminal
from patch2eda.families.feeds.base import Feed, Pin
from patch2eda.families.layering import (
    GROUND,
    HAT,
    PATCH,
    between,
    bonded,
    covering,
    equivalent,
    masked,
    numbered,
    upper_laminate,
)
from patch2eda.families.parts import Change, Complaint, Fault, Knob
from patch2eda.families.shapes.base import Shape
from patch2eda.families.stacks.base import Stack
from patch2eda.models import cad
from patch2eda.models.analysis import Analysis
from patch2eda.models.modes import plate_capacitance

_LONGEST_STRETCH = 0.1
# Of a laminate's tolerance, the share that a band is widened by; and the solver's usual error.
_USUAL_SPREAD, _MODEL_ERROR = 0.8, 0.002


def shape_class(name: str) -> type[Shape]:
    found: type[Shape] = _load("shapes", name)
    return found


def feed_class(name: str, stack: str = SINGLE) -> type[Feed]:
    found: type[Feed] = _load("feeds", name)
    return found.under(stack_class(stack))


def stack_class(name: str) -> type[Stack]:
    found: type[Stack] = _load("stacks", name)
    return found


def network_class(name: str) -> Any:
    """A subclass of `networks.base.Array`, which is one of Family."""
    return _load("networks", name)


@lru_cache
def _load(package: str, name: str) -> Any:
    """`nearly-square` is the class NearlySquare in shapes/nearly_square.py."""
    module = import_module(f"patch2eda.families.{package}.{name.replace('-', '_')}")
    return getattr(module, name.title().replace("-", ""))


class Family:
    """The kind of antenna that a problem's spec names, on that problem's laminate."""

    def __new__(cls, problem: Problem) -> "Family":
        """An array's is its network's own class."""
        spec = problem.spec
        kind = network_class(spec.network).form(spec) if spec.network else cls
        return super().__new__(kind)

    def __init__(self, problem: Problem) -> None:
        self.problem, self.spec = problem, problem.spec
        feed = feed_class(self.spec.feed, self.spec.stack)
        self.stack = stack_class(self.spec.stack)(problem)
        laminate = upper_laminate(problem) if feed.own_laminate else problem.substrate
        layers = [*self.stack.layering(laminate), *feed.floor(problem)]
        # The closed forms see one slab under the patch.
        slab = equivalent(between(layers, PATCH, GROUND), problem.substrate)
        if (loading := self.stack.loading(laminate)) != 1:
            slab = replace(slab, er=slab.er * loading)
        self.shape = shape_class(self.spec.shape)(Problem(self.spec, slab))
        self.feed = feed(problem, self.shape, layers)
        self.parts = self.shape, self.stack, self.feed
        self._layers = layers
        # Whether a laminate lies above a gap.
        airy = [layer.is_spacer for layer in layers if not isinstance(layer, str)]
        self._spaced = airy != sorted(airy, reverse=True)

    @property
    def simple(self) -> bool:
        """Whether its circuit has the closed forms' form: one resonator for each polarisation."""
        return all(part.simple for part in self.parts)

    @property
    def plain(self) -> bool:
        """Whether it is a bare patch on one laminate, which is all that the closed forms model."""
        one = self._layers == [PATCH, self.problem.substrate.dielectric, GROUND]
        one = one and self.spec.pol is not Polarisation.DUAL
        return one and self.simple and not (self.spec.mask or covering(self.problem))

    @property
    def height(self) -> float:
        """Of the whole stack, with its copper, and a ground sheet as thick as it is made."""
        layers = [*covering(self.problem), *self._layers]
        metal = self.problem.substrate.copper
        above, last = layers[-2:]
        bare = isinstance(above, Dielectric) and above.is_spacer and last == GROUND
        sheet = GROUND_SHEET - metal if bare and metal < THINNEST_SHEET else 0
        return sheet + sum(metal if isinstance(layer, str) else layer.height for layer in layers)

    def reach(self, q: float) -> float:
        """Roughly the share of its frequency across which it meets the limits, for a Q."""
        limits, widening = self.spec.limits, math.prod(part.widening for part in self.parts)
        reflected = 10 ** (limits.s11_db / 20)
        swr = (1 + reflected) / (1 - reflected)
        if not self.spec.circular or self.feed.absorbs:
            return float(widening * math.sqrt(swr**2 - 1) / (2 * q))
        ratio = 10 ** (limits.axial_ratio_db / 20)
        return float(math.sqrt(widening) * (ratio - 1) / (math.sqrt(ratio) * q))

    def band_for_yield(self) -> tuple[float, float]:
        """The band, widened by most of what the laminate's tolerance may move the patch."""
        slab, laminate = self.shape.substrate, self.problem.substrate
        solid = sum(
            s.height / s.er for s in between(self._layers, PATCH, GROUND) if not s.is_spacer
        )
        share = max(solid * slab.er / slab.height, 0.1) / (2 * laminate.er)
        down = _USUAL_SPREAD * share * (laminate.er_tolerance or 0.02 * laminate.er)
        up = down + _USUAL_SPREAD * share * (laminate.er_excess or 0)
        low, high = self.spec.span
        return low * (1 - down - _MODEL_ERROR), high * (1 + up + _MODEL_ERROR)

    @classmethod
    def of(cls, design: DesignRecord) -> "Family":
        return cls(Problem(design.spec, design.substrate))

    def starting_sizes(self) -> Dimensions:
        """All that the spec gives, with defaults. For a design, the patch is roughly its size."""
        sizes = self.spec.geometry
        if self.spec.task is Task.DESIGN:
            sizes = self.shape.first_sizes(self.shape.problem.half_wave).changed(**sizes)
        sizes = self.feed.completed(self.stack.completed(self.shape.completed(sizes)))
        margin = default_margin(self.problem, self.feed.terminal(sizes), self._spaced)
        return sizes if self.spec.board else sizes.changed(margin=self.spec.margin or margin)

    def board(self, sizes: Dimensions) -> Board:
        return _board(self.problem, sizes)

    def assumed(self, sizes: Dimensions) -> tuple[Dimensions, list[str]]:
        """For `analyze`: with what was not given and has no default, and a line on each."""
        return self.feed.assumed(sizes, self.resistance)

    def box(self, sizes: Dimensions) -> Box:
        return self.feed.box(sizes)

    def terminal(self, sizes: Dimensions) -> Terminal:
        return self.feed.terminal(sizes)

    def antenna(self, sizes: Dimensions) -> Antenna:
        shape, feed = self.shape, self.feed
        drawn = feed.drawn(sizes, shape.draw(sizes)) | self.stack.copper(sizes, shape)
        layers = [e for e in self._layers if not isinstance(e, str) or e in (GROUND, *drawn)]
        layers = [*covering(self.problem), *(masked(layers) if self.spec.mask else layers)]
        stackup, layer = numbered(layers, self.problem.substrate)
        # The same corner comes first whatever the sizes, so that a mesh can follow them.
        copper = {
            layer[level]: shapely.normalize(region).simplify(1e-12, preserve_topology=False)
            for level, region in drawn.items()
        }
        shorts = [Pin(*via, (PATCH, GROUND)) for via in shape.vias(sizes)]
        vias = tuple(
            Drill(snap(x), snap(y), snap(size), True, net, None, "via", (layer[top], layer[bottom]))
            for net, pins in ((Net.GROUND, shorts), (Net.RF, feed.pins(sizes)))
            for x, y, size, (top, bottom) in pins
        )
        ports = tuple(replace(port, layer=layer[feed.level(sizes)]) for port in feed.ports(sizes))
        # Posts would detune a laminate's patch by their holes. On wires or foam none are needed.
        above = [e for e in layers[: layers.index(PATCH) + 1] if isinstance(e, str) and e != HAT]
        free = not (shorts or bonded(layers, PATCH)) and between(layers, PATCH, GROUND)[0].er == 1
        sheets = tuple(layer[level] for level in above if free and not bonded(layers, level))
        terminal, box = feed.terminal(sizes), feed.box(sizes)
        return Antenna(stackup, copper, vias, terminal, ports, box, self._spaced, sheets)

    def modes(self, sizes: Dimensions) -> list[cad.FedMode]:
        return self.shape.modes(sizes, *self.feed.point(sizes))

    def resistance(self, sizes: Dimensions) -> float:
        """At the feed. Each of a CP patch's two modes gives half of its own, being 45° off."""
        fed = self.modes(sizes)
        return sum(each.resistance for each in fed) / len(fed) / self.stack.dilution

    def lead(self, sizes: Dimensions) -> list[Section]:
        """The circuit ahead of the patch's resonance."""
        sections, frequency = self.feed.sections(sizes), self.spec.freq
        if reactance := self.feed.pin_reactance(sizes):
            sections.append(SeriesInductor(inductance=reactance / (2 * math.pi * frequency)))
        if self.shape.vias(sizes):  # which short it at DC
            return sections
        capacitance = plate_capacitance(self.shape.draw(sizes).area, self.shape.substrate)
        return [*sections, DcBlock.tuned(capacitance, frequency)]

    def analysis(self, sizes: Dimensions) -> Analysis:
        """By the closed forms."""
        return cad.analysis(self.lead(sizes), self.modes(sizes), self.feed.pin_reactance(sizes))

    def knobs(self, sizes: Dimensions) -> list[Knob]:
        """In the order of the goals that they serve: frequency, for CP the split, the match."""
        size = Knob(self.retuned, -_LONGEST_STRETCH, _LONGEST_STRETCH)
        return [size, *self.shape.knobs(sizes), *self.feed.knobs(sizes)]

    def band_knobs(self, sizes: Dimensions) -> list[Knob]:
        """Every freedom, the size first."""
        return [*self.knobs(sizes), *(knob for p in self.parts for knob in p.band_knobs(sizes))]

    def turned(
        self, sizes: Dimensions, steps: Iterable[float], knobs: Callable[[Dimensions], list[Knob]]
    ) -> Dimensions:
        """Each knob's limits are taken once those before it have been turned."""
        for index, step in enumerate(steps):
            for knob in knobs(sizes)[index : index + 1]:
                sizes = knob.turn(sizes, min(max(step, knob.low), knob.high))
        return sizes

    def retuned(self, sizes: Dimensions, step: float) -> Dimensions:
        """The patch grown by the factor exp(step), but for the dimensions that the user fixed."""
        given = [name for name in self.shape.free if name in self.spec.geometry]
        return self.stretched(sizes, math.exp(step), given)

    def stretched(self, sizes: Dimensions, ratio: float, kept: Iterable[str] = ()) -> Dimensions:
        """The patch grown by `ratio`, but for `kept`. The feed keeps its place in the mode."""
        names = {*self.shape.needs, *self.shape.takes} - {*kept, *self.shape.fixed}
        return sizes.scaled([*names, *self.stack.follows, *self.feed.follows], ratio)

    def etched(self, sizes: Dimensions, depth: float) -> Dimensions:
        """For the closed forms, what `Board.etched` does to the copper."""
        rates = {"margin": 1, **self.shape.etch, **self.stack.etch, **self.feed.etch}
        return Dimensions(
            **{name: size + rates.get(name, 0) * depth for name, size in sizes.items()}
        )

    def margin(self, sizes: Dimensions) -> float:
        """The least board beyond the patch on any side."""
        return margin_of(self.problem, sizes, self.box(sizes))

    def fault(self, sizes: Dimensions) -> Fault | None:
        if self.margin(sizes) <= 0:
            patch = " by ".join(map(format_length, sizes.extent))
            return Fault(f"the patch, {patch}, does not fit on the board", "use a larger --board")
        faults = (part.fault(sizes) for part in self.parts)
        return next(filter(None, faults), None) or self.feed.crowded(sizes)

    def check(self, sizes: Dimensions) -> None:
        """Raise InputError for a geometry that was given, NoSuchPatch for one that was found."""
        if fault := self.fault(sizes):
            if self.spec.task is Task.ANALYZE or set(self.feed.free) & set(self.spec.geometry):
                raise InputError("; ".join(fault))
            raise NoSuchPatch(*fault)

    def complaints(self, sizes: Dimensions, board: Board) -> Iterator[Complaint]:
        for part in self.parts:
            yield from part.complaints(sizes)
        terminal, box = self.terminal(sizes), self.box(sizes)
        yield from board_complaints(self.problem, sizes, terminal, box, board)

    def freedoms(self) -> list[Change]:
        return [*self.shape.freedoms(), *self.feed.freedoms()]

    def dimension_names(self) -> tuple[set[str], set[str]]:
        """All that fix a board, and those that a new design of its kind keeps."""
        names = {name for part in self.parts for name in (*part.needs, *part.takes)}
        return names, {n for part in self.parts for n in set(part.free) - set(part.redesigned)}

    def as_given(self, sizes: Dimensions) -> Spec:
        """The spec of the board with just these dimensions, which nothing tunes again."""
        names = self.dimension_names()[0]
        geometry = Dimensions(**{name: size for name, size in sizes.items() if name in names})
        # A designed board keeps to the default fab's rules, but a given one only if it names them.
        fab = self.spec.fab or ("default" if self.spec.task is Task.DESIGN else None)
        return replace(self.spec, task=Task.ANALYZE, aspect=None, fab=fab, geometry=geometry)

    def as_designed(self, sizes: Dimensions) -> Spec:
        """The spec that designs a board of this one's kind: its proportions, line and gaps."""
        if self.spec.task is Task.DESIGN:
            return self.spec
        length, width = sizes.extent
        aspect = round(width / length, 4) if self.shape.has_aspect else None
        free = self.dimension_names()[1]
        geometry = Dimensions(**{name: self.spec.geometry.get(name) for name in free})
        return replace(self.spec, task=Task.DESIGN, aspect=aspect, geometry=geometry)


@lru_cache(maxsize=4)
def _board(problem: Problem, sizes: Dimensions) -> Board:
    """The solver, the circuit fit and the record each ask for the same one."""
    family = Family(problem)
    family.check(sizes)
    return build_board(problem, sizes, family.antenna(sizes))
