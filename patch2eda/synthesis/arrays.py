"""Designing an array: its element alone first, then the whole board, corrected until it is met.

Where the array is copies of one element, a change to the element changes the array's reflection by
the same amount, delayed by the way there and back. So each solve of the whole board only tells how
far the element is off, and the many solves of the tuning are the element's.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.problem import Problem
from patch2eda.core.response import Response, driven_field
from patch2eda.families.family import Family
from patch2eda.families.networks.base import SPACINGS, Array
from patch2eda.fullwave import Solution
from patch2eda.synthesis import fullwave
from patch2eda.synthesis.band_tuning import BandGoal, band_solver
from patch2eda.synthesis.beams import beam_in

_MOST_ROUNDS = 4
# Of the limits: a worst point that needs no further solve, and a gain that is worth one.
_MET, _WORTH = 0.6, 0.06
_BEAM_DEG = 0.25  # off broadside, at the end of the steering
_log = logging.getLogger("patch2eda")


def tuned(
    array: Array, design_patch: Callable[[Problem], Dimensions]
) -> tuple[Dimensions, Solution]:
    """The best dimensions found, and the whole board's solution there."""
    element = array.element
    if not array.starts_from_element:
        sizes = array.starting_sizes()
    elif sample := array.sample():
        sizes = tuned(sample, design_patch)[0]
        sizes = sizes.changed(**{name: array.spec.geometry.get(name) for name in SPACINGS})
        sizes = _corrected_once(array, array.placed(sizes))
    elif isinstance(element, Array):
        sizes, _ = tuned(element, design_patch)
    else:
        sizes = design_patch(element.problem)
    array.check(sizes := array.placed(sizes))
    goal, solver = BandGoal(array.spec, array.spec.span), fullwave.solver_for(array, sizes)
    worst: list[float] = []
    while True:
        _log.info("Solving the whole %d x %d array, round %d", *array.counts, len(worst) + 1)
        sizes, whole = _steered(array, sizes, lambda each: solver.solve(array.board(each)))
        worst.append(float(np.abs(goal.misses(_Mean(array, whole))).max()))
        _log.info("The whole array's worst point is %.2f of its limit", worst[-1])
        if worst[-1] == min(worst):
            best = sizes, whole  # a large board's solution takes too much memory to keep them all
        stalled = len(worst) > 1 and worst[-1] > min(worst[:-1]) - _WORTH
        if worst[-1] < _MET or stalled or len(worst) == _MOST_ROUNDS:
            return best
        if array.fault(sizes := retuned(array, sizes, whole, whole)):
            return best


def _corrected_once(array: Array, sizes: Dimensions) -> Dimensions:
    """A large board's first round is seldom its last, so it is solved across its band alone."""
    array.check(sizes)
    _log.info("Solving the whole %d x %d array across its band", *array.counts)
    whole = band_solver(array, density=1).solve(array.board(sizes))
    better = retuned(array, sizes, whole, whole)
    return sizes if array.fault(better) else better


def retuned(
    family: Family, sizes: Dimensions, truth: Response, own: Solution | None = None
) -> Dimensions:
    """As `tune_across_band`, but by way of its element for an array that follows one.

    `own` is our solution of the same board, if there is one already.
    """
    if not (isinstance(family, Array) and family.follows_element):
        return fullwave.tune_across_band(family, sizes, truth)
    alone = family.element_sizes(sizes)
    element = fullwave.solve(family.element, alone)
    seen = _Mean(family, truth, (own or fullwave.solve(family, sizes), element))
    return retuned(family.element, alone, seen, element).changed(margin=sizes.get("margin"))


def _steered(
    array: Array, sizes: Dimensions, solve: Callable[[Dimensions], Solution]
) -> tuple[Dimensions, Solution]:
    """With the beam at broadside, if it has a knob for that."""
    knob, solution = array.beam_knob(), solve(sizes)
    slope, step, last = 0.5, 0.0, 0.0
    for _ in range(6 if knob else 0):
        off = math.radians(beam_in(solution, array.spec.freq, 0, array.weights()).beam_deg)
        if not knob or abs(off) < math.radians(_BEAM_DEG):
            break
        if step and (off - last) / step > 0.05:
            slope = (off - last) / step
        step, last = min(max(-off / slope, knob.low), knob.high), off
        solution = solve(sizes := knob.turn(sizes, step))
    return sizes, solution


@dataclass(frozen=True)
class _Mean:
    """An array's response as that of one element: the mean of theirs, if each has its own ports.

    Given our solutions of the array and of its element alone, the network's delay is taken out. The
    ratio of their fields at broadside gives that delay one way.
    """

    array: Array
    whole: Response
    solved: tuple[Solution, Solution] | None = None

    @property
    def band(self) -> tuple[float, float]:
        return self.whole.band

    def scattering(self, frequency: FloatArray) -> ComplexArray:
        matrices, each = self.whole.scattering(frequency), self.array.feeds_each
        copies = matrices.shape[-1] // each
        blocks = matrices.reshape(-1, copies, each, copies, each)
        mean = np.einsum("fcicj->fij", blocks) / copies
        if self.solved:
            here, there = (
                driven_field(solution, np.clip(frequency, *solution.band), family.spec.z0)
                for solution, family in zip(
                    self.solved, (self.array, self.array.element), strict=True
                )
            )
            delay = np.angle(np.sum(np.array(here) * np.conj(there), axis=0))
            mean = mean * np.exp(-2j * delay)[:, None, None]
        return np.asarray(mean)

    def impedance(self, frequency: FloatArray) -> ComplexArray:
        reflected = self.scattering(frequency)[:, 0, 0]
        z0 = (self.array.element if self.solved else self.array).spec.z0
        return np.asarray(z0 * (1 + reflected) / (1 - reflected))

    def broadside(self, frequency: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        return self.whole.broadside(frequency)
