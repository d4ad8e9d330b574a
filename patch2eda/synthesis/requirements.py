"""Designing to a band, a gain and a size: the lowest stack that meets them, or what would."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from patch2eda.core.dimensions import Dimensions
from patch2eda.core.errors import NoSuchPatch, Patch2EdaError
from patch2eda.core.laminates import stock_heights
from patch2eda.core.options import typed_flags
from patch2eda.core.problem import Problem
from patch2eda.core.units import format_frequency, format_length
from patch2eda.families.family import Family
from patch2eda.families.parts import Change
from patch2eda.families.registry import OPTIONS
from patch2eda.families.specs import changed_problem
from patch2eda.models import cad
from patch2eda.models.analysis import Analysis
from patch2eda.synthesis import methods
from patch2eda.synthesis.closed_form import synthesize
from patch2eda.synthesis.figures import band_figures

_MOST_STACKS = 3
_MOST_UPGRADES = 2
# The first stack that is tried has this much more bandwidth than is asked, by the closed forms.
_SPARE = 1.35
_USUAL_GAP = 0.035  # wavelengths, where no band is asked for
_log = logging.getLogger("patch2eda")


class Shortfall(NamedTuple):
    excess: float  # in decibels, or the like
    text: str
    relaxed: Change  # the requirement that this board does meet

    @property
    def warning(self) -> str:
        return f"a requirement is missed: {self.text}"


class Candidate(NamedTuple):
    problem: Problem  # with all that was left open settled
    sizes: Dimensions
    analysis: Analysis
    shortfalls: list[Shortfall]


def design(problem: Problem) -> Candidate:
    """Raises NoSuchPatch if a requirement is missed, unless the spec asks for the best effort."""
    best = _best(problem)
    if not best.shortfalls or problem.spec.best_effort:
        return best
    changes = filter(None, (*_upgrade(problem), relaxed(best.shortfalls)))
    ways = [*(" ".join(typed_flags(way, OPTIONS)) for way in changes), "--best-effort"]
    cause = " and ".join(each.text for each in best.shortfalls)
    fix = f"use {', or '.join(ways)}; `patch2eda explore` tries other antennas"
    raise Unmet(f"the best design misses: {cause}", fix)


def relaxed(missed: Iterable[Shortfall]) -> dict[str, Any]:
    """The requirements that a board does meet; none, if it hardly works at all."""
    found: dict[str, Any] = {name: v for each in missed for name, v in each.relaxed.items()}
    useless = found.get("s11_limit", -10) > -1 or found.get("axial_ratio_limit", 0) > 40
    return {} if useless or found.get("gain", 0) < -40 else found


class Unmet(NoSuchPatch):
    """Its fix has been tried already."""


def shortfalls(problem: Problem, sizes: Dimensions, analysis: Analysis) -> list[Shortfall]:
    spec, limits, found = problem.spec, problem.spec.limits, []
    height = Family(problem).height
    if spec.max_height and height > spec.max_height + 1e-9:
        text = f"the stack is {format_length(height)} high, over {format_length(spec.max_height)}"
        enough = math.ceil(height * 1e4) / 1e4
        found.append(Shortfall(20 * height / spec.max_height, text, {"max_height": enough}))
    if not spec.has_requirements:
        return found
    figures = band_figures(spec, analysis)
    low, high = (format_frequency(edge) for edge in spec.span)
    where = f"from {low} to {high}" if spec.band else f"at {low}"
    for what, name, value, limit, sign in (
        ("S11", "s11_limit", figures.worst_s11_db, limits.s11_db, 1),
        (
            "the axial ratio",
            "axial_ratio_limit",
            figures.worst_axial_ratio_db,
            limits.axial_ratio_db,
            1,
        ),
        ("the realised gain", "gain", figures.least_gain_dbi, spec.gain, -1),
    ):
        if value is not None and limit is not None and (excess := sign * (value - limit)) > 0:
            short = f"{excess:.1f}" if excess > 0.1 else "under 0.1"
            text = f"{what} {where} comes to {value:.1f} dB, {short} dB short of {limit:g}"
            found.append(
                Shortfall(excess, text, {name: sign * math.ceil(sign * value * 2 + 0.5) / 2})
            )
    return found


def _best(problem: Problem) -> Candidate:
    tried: list[Candidate] = []
    refusal = None
    # An array takes long, and its element's stack decides.
    for stacked in _stacks(problem)[: 1 if problem.spec.array else _MOST_STACKS]:
        try:
            sizes, analysis = methods.design(stacked)
        except NoSuchPatch as error:
            refusal = refusal or error
            continue
        tried.append(Candidate(stacked, sizes, analysis, shortfalls(stacked, sizes, analysis)))
        if not tried[-1].shortfalls:
            break
    if refusal and not tried:
        raise refusal
    return min(tried, key=lambda each: sum(miss.excess for miss in each.shortfalls))


def _stacks(problem: Problem) -> list[Problem]:
    """The stacks to try in turn, from the lowest that should do. Last come those below it."""
    stack, spec = Family(problem).stack, problem.spec
    if set(stack.needs) & set(stack.free) <= set(spec.geometry):
        return [problem]
    stacks = [changed_problem(problem, choice) for choice in stack.choices()]
    if not stacks:
        raise NoSuchPatch(f"no spacer is short enough for a {spec.stack} patch", "give --air-gap")
    stacks = [s for s in stacks if Family(s).height <= (spec.max_height or math.inf)] or stacks[:1]
    if Family(stacks[0]).shape.substrate == Family(stacks[-1]).shape.substrate:
        return stacks  # the closed forms cannot tell them apart
    first = next((i for i, each in enumerate(stacks) if _should_do(each)), len(stacks) - 1)
    return stacks[first : first + 2] + stacks[:first][::-1][:1] + stacks[first + 2 :]


def _should_do(problem: Problem) -> bool:
    family = Family(problem)
    if problem.spec.band is None:
        return family.shape.substrate.height > _USUAL_GAP * problem.wavelength
    with suppress(NoSuchPatch):
        low, high = family.band_for_yield()
        q = cad.mean_q(family.modes(synthesize(family)))
        return family.reach(q) > _SPARE * 2 * (high - low) / (high + low)
    return False


def _upgrade(problem: Problem) -> Iterator[Change]:
    """At most one change, under which a design was found that meets the requirements."""
    for _, change in zip(range(_MOST_UPGRADES), _upgrades(problem), strict=False):
        _log.info("Trying %s", " ".join(typed_flags(change, OPTIONS)))
        with suppress(Patch2EdaError):
            best = _best(changed_problem(problem, change))
            if not best.shortfalls:
                height = math.ceil(Family(best.problem).height * 1e4) / 1e4
                yield {**change, "max_height": height} if "max_height" in change else change
                return


def _upgrades(problem: Problem) -> Iterator[Change]:
    """Those that the closed forms do not rule out, the smallest step first."""
    spec, stack = problem.spec, Family(problem).stack
    lifted = {"max_height": 1.0} if spec.max_height else {}
    changes: list[Change] = [lifted] if lifted and "air_gap" in stack.free else []
    changes += ({"height": h} for h in stock_heights(problem.substrate) if h > spec.height)
    if stack.wider:
        changes += [{"stack": stack.wider, "feed": "probe", **lifted}]
    if spec.board:
        side = math.ceil(0.85e3 * problem.wavelength) / 1e3
        if min(spec.board) < side and spec.gain:
            changes.insert(0, {"board": (side, side)})
    for change in changes:
        with suppress(Patch2EdaError):
            if spec.band is None or _should_do(_stacks(changed_problem(problem, change))[0]):
                yield change
