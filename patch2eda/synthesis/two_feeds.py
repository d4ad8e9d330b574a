"""Tuning a patch whose two feeds come from one splitter.

The patch is solved with one feed, in a small share of the whole board's time, and joined to the
splitter as a network of lines. That model takes the many steps of the tuning. Each solve of the
whole board then tells its error, which holds the joints, the coupling and the lines' own radiation.
"""

import functools
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.choices import Polarisation
from patch2eda.core.circuit import reflection
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.problem import Problem
from patch2eda.core.response import CircuitResponse, Response, driven_field
from patch2eda.core.sections import Line
from patch2eda.families.family import Family
from patch2eda.families.feeds.base import Branch
from patch2eda.fullwave import Solution
from patch2eda.synthesis.band_tuning import SAFE, BandGoal, band_solver, tune_band

_MOST_ROUNDS = 6
# Of the limits: a worst point that needs no further solve, and a gain that is worth one.
_MET, _WORTH = 0.3, 0.05
# What the patch reflects by itself into a load counts as this share of a limit, at most.
_LOAD_SHARE = 0.4
_LINE_LOSS = 0.002  # nepers a radian, which keeps a half wave's admittance finite
_log = logging.getLogger("patch2eda")


@dataclass(frozen=True)
class Joined:
    """The splitter's lines, with the element at the nodes `x` and `y`."""

    branches: list[Branch]
    element: Response
    lead: float  # the delay of the element's own line, which the splitter replaces
    z0: float
    side: int  # -1 if the second feed is on the +y side

    @property
    def band(self) -> tuple[float, float]:
        return self.element.band

    def volts(self, frequency: FloatArray) -> dict[str, ComplexArray]:
        """At each node, for a wave of one volt into the port."""
        nodes = list(dict.fromkeys(node for branch in self.branches for node in branch[:2]))
        omega, index = 2 * math.pi * frequency, {node: i for i, node in enumerate(nodes)}
        matrix = np.zeros((len(frequency), len(nodes), len(nodes)), dtype=complex)
        for start, end, ohms, delay in self.branches:
            angle, ends = omega * delay * (_LINE_LOSS + 1j), [index[start], index[end]]
            matrix[:, ends, ends] += (self.z0 / ohms / np.tanh(angle))[:, None]
            matrix[:, ends, ends[::-1]] -= (self.z0 / ohms / np.sinh(angle))[:, None]
        patch = reflection(self.element.impedance(frequency), self.z0)
        patch = patch * np.exp(2j * omega * self.lead)
        shunts = {"port": 1, "load": 1} | dict.fromkeys("xy", (1 - patch) / (1 + patch))
        for node in shunts.keys() & index:
            matrix[:, index[node], index[node]] += shunts[node]
        return dict(zip(nodes, 2 * np.linalg.inv(matrix)[:, index["port"]].T, strict=True))

    def scattering(self, frequency: FloatArray) -> ComplexArray:
        return self.volts(frequency)["port"][:, None, None] - 1

    def impedance(self, frequency: FloatArray) -> ComplexArray:
        volts = self.volts(frequency)["port"]
        return self.z0 * volts / (2 - volts)

    def broadside(self, frequency: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Only the polarisation."""
        volts = self.volts(frequency)
        return volts["x"], self.side * volts["y"]

    def absorbed(self, frequency: FloatArray) -> ComplexArray:
        volts = self.volts(frequency)
        return np.array([volts["load"]] if "load" in volts else []).T


@dataclass(frozen=True)
class _Goal(BandGoal):
    """A load hides the patch's mismatch from the port, so the wave into it is a miss as well."""

    load_limit: float

    def misses(self, response: Response) -> ComplexArray:
        assert isinstance(response, Joined | Solution)
        return self.of(response, response.absorbed)

    def of(
        self, response: Response, absorbed: Callable[[FloatArray], ComplexArray]
    ) -> ComplexArray:
        waves = absorbed(self.grid(response)).ravel() / self.load_limit
        return np.concatenate([super().misses(response), waves])


class Tuner:
    def __init__(self, family: Family) -> None:
        assert family.feed.element
        self.family, self.spec, self.element = family, family.spec, Family(family.feed.element)
        solver, wide = band_solver(family), family.band_for_yield()
        self._solved = functools.cache(lambda sizes: solver.solve(self.element.board(sizes)))
        self._bands = [wide, self.spec.span] if self.spec.band else [self.spec.span]
        self._margin = self.element.starting_sizes().margin

    def joined(self, sizes: Dimensions) -> Joined:
        names = *self.element.dimension_names()[0], "probe_radius"
        own = Dimensions(**{name: sizes.get(name) for name in names}, margin=self._margin)
        lead = sum(s.delay for s in self.element.feed.sections(own)[:1] if isinstance(s, Line))
        side = 1 if self.spec.pol is Polarisation.RHCP else -1
        return Joined(self.family.feed.branches(sizes), self._solved(own), lead, self.spec.z0, side)

    def goals(self, sizes: Dimensions) -> list[_Goal]:
        """For the band and the tolerances, then for the band alone."""
        alone, goals = self.joined(sizes).element, []
        for goal in (_Goal(self.spec, band, 1.0) for band in self._bands):
            own = np.abs(alone.scattering(goal.grid(alone))).max() / _LOAD_SHARE
            goals.append(replace(goal, load_limit=max(own, 10 ** (goal.limits.s11_db / 20))))
        return goals

    def designed(
        self, design_patch: Callable[[Problem], Dimensions], solve: Callable[[Dimensions], Solution]
    ) -> tuple[Dimensions, Solution]:
        """The best dimensions found, and the whole board's solution there."""
        own = design_patch(self.element.problem)
        sizes = self.family.starting_sizes()
        sizes = sizes.changed(**{name: size for name, size in own.items() if name != "margin"})
        self.family.check(sizes)
        goals, trials = self.goals(sizes), list[tuple[float, Dimensions, Solution]]()
        while True:
            _log.info("Solving the patch with its feeds, round %d", len(trials) + 1)
            whole = solve(sizes)
            wide, asked = (float(np.abs(goals[i].misses(whole)).max()) for i in (0, -1))
            # Any board that holds the band is better than one that does not.
            trials.append((wide if asked < SAFE else 1e3 + asked, sizes, whole))
            worst = [trial[0] for trial in trials]
            stalled = len(worst) > 1 + (asked > 1) and worst[-1] > min(worst[:-1]) - _WORTH
            if worst[-1] < _MET or stalled or len(worst) == _MOST_ROUNDS:
                break
            sizes = self._stepped(sizes, goals, [goal.misses(whole) for goal in goals])
            if sizes == trials[-1][1]:
                break
        return min(trials, key=lambda trial: trial[0])[1:]

    def corrected(self, start: Dimensions, whole: Solution, truth: Response) -> Dimensions:
        """From another solver's or a measured response of the board whose solution is `whole`.

        Most of the difference is a shift in frequency, which the radiated power shows. So the model
        is tuned for a band that is moved as far, and lends its wave at the load to the other.
        """
        known = not isinstance(truth, CircuitResponse)  # which keeps only the polarisation
        low, high = max(truth.band[0], whole.band[0]), min(truth.band[1], whole.band[1])
        grid = np.linspace(low, high, 401)
        ratio = self._centre(whole, grid) / self._centre(truth, grid) if known else 1.0

        def absorbed(frequency: FloatArray) -> ComplexArray:
            return whole.absorbed(np.clip(frequency * ratio, *whole.band))

        goals = self.goals(start)
        moved = [replace(g, band=(g.band[0] * ratio, g.band[1] * ratio)) for g in goals]
        truths = [goal.of(truth, absorbed) for goal in goals]
        return self._stepped(start, moved, truths, -math.log(ratio))

    def _centre(self, response: Response, grid: FloatArray) -> float:
        power = np.sum(np.abs(driven_field(response, grid, self.spec.z0)) ** 2, axis=0)
        return float(np.average(grid, weights=np.maximum(power - power.max() / 2, 0)))

    def _stepped(
        self, start: Dimensions, goals: list[_Goal], truths: list[ComplexArray], growth: float = 0
    ) -> Dimensions:
        """The patch grows first: left to itself, the tuner would bend the splitter to do that."""
        sizes, here = self.family.retuned(start, growth), self.joined(start)
        errors = [truth - goal.misses(here) for goal, truth in zip(goals, truths, strict=True)]
        if growth and np.abs(goals[0].misses(self.joined(sizes)) + errors[0]).max() < SAFE:
            return sizes
        for goal, error in zip(goals, errors, strict=True):
            sizes = tune_band(self.family, sizes, self.joined, goal, error)
            if np.abs(goals[-1].misses(self.joined(sizes)) + errors[-1]).max() < SAFE:
                break
        return sizes
