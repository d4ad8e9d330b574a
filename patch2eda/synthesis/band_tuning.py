"""Turning any family's knobs until the worst point in a band is as good as it can be.

S11 and, for CP, the wrong hand's share of the field are taken as linear in the knobs, within a
region that grows while that holds. The slopes come from the model, one solve a knob, and each
later solve improves them (Broyden).
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.choices import Polarisation
from patch2eda.core.circuit import reflection
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.polarisation import circular_components
from patch2eda.core.response import Response
from patch2eda.core.spec import Limits, Spec
from patch2eda.families.family import Family
from patch2eda.fullwave import Solver
from patch2eda.models import cad

_COARSE = 0.6  # the density of a mesh for the many solves of tuning
SAFE = 0.9  # of a limit: a worst point that leaves room for that mesh's error
_POINTS = 15
_AIM = Limits(-20.0, 1.5)  # at the one frequency, where no limits are asked for
_MOST_SOLVES = 60
# In steps of the knobs; for the size, in bandwidths.
_NUDGE, _FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.04, 0.3, 0.02, 0.7
# A step that promises less than this share of the worst point is not worth a solve; close to the
# limit, where the design stands or falls by it, a smaller one is.
_LEAST_GAIN, _LEAST_DECIDING_GAIN = 0.02, 0.004
_AMPLE = 0.6  # of the limits: new slopes would take many solves for little
_DEEP = 0.1  # of the limits: more is lost in the solver's own error
_log = logging.getLogger("patch2eda")


@dataclass(frozen=True)
class BandGoal:
    spec: Spec
    band: tuple[float, float]

    @property
    def decides(self) -> bool:
        """Whether this is the band that was asked for, and not one widened for tolerances."""
        return self.band == self.spec.span

    @property
    def limits(self) -> Limits:
        return self.spec.limits if self.spec.has_requirements else _AIM

    def grid(self, response: Response) -> FloatArray:
        return np.asarray(np.clip(np.linspace(*self.band, _POINTS), *response.band))

    def misses(self, response: Response) -> ComplexArray:
        """Across the band, over their limits: a board passes where all are within one."""
        spec, grid, limits = self.spec, self.grid(response), self.limits
        found = reflection(response.impedance(grid), spec.z0) / 10 ** (limits.s11_db / 20)
        if not spec.circular:
            return np.asarray(found)
        right, left = circular_components(*response.broadside(grid))
        ratio = 10 ** (limits.axial_ratio_db / 20)
        wrong = left / right if spec.pol is Polarisation.RHCP else right / left
        return np.concatenate([found, wrong * (ratio + 1) / (ratio - 1)])


def band_solver(family: Family, density: float = _COARSE) -> Solver:
    """For little more than the band that the tolerances sweep, since a wider one takes longer."""
    frequency, (low, high) = family.spec.freq, family.band_for_yield()
    reach = max(high / frequency - 1, 1 - low / frequency)
    return Solver(frequency, min(reach + 0.02, 0.5), density)


def tune_band(
    family: Family,
    start: Dimensions,
    solve: Callable[[Dimensions], Response],
    goal: BandGoal,
    offset: ComplexArray | float = 0.0,
) -> Dimensions:
    """The best dimensions found. `offset` is the model's known error."""
    solves = 0

    def misses(sizes: Dimensions) -> ComplexArray:
        nonlocal solves
        solves += 1
        return goal.misses(solve(sizes)) + offset

    def turned(sizes: Dimensions, steps: FloatArray) -> Dimensions:
        return family.turned(sizes, (steps * units).tolist(), family.band_knobs)

    def slopes_at(sizes: Dimensions, here: ComplexArray) -> ComplexArray:
        columns = []
        for index, knob in enumerate(family.band_knobs(sizes)):
            nudge = _NUDGE if knob.high > -knob.low else -_NUDGE
            nudged = turned(sizes, nudge * np.eye(len(units))[index])
            columns.append(0 * here if family.fault(nudged) else (misses(nudged) - here) / nudge)
        return np.column_stack(columns)

    units = np.ones(len(family.band_knobs(start)))
    units[0] = 1 / cad.mean_q(family.modes(start))
    sizes, here, reach = start, misses(start), _FIRST_REACH
    slopes, fresh = slopes_at(sizes, here), True
    while solves < _MOST_SOLVES and (worst := np.abs(here).max()) > _DEEP:
        _log.info("Tuning the band: solution %d (worst point %.2f of its limit)", solves, worst)
        limits = np.array([(k.low, k.high) for k in family.band_knobs(sizes)]) / units[:, None]
        step = _best_step(here, slopes, np.clip(limits, -reach, reach))
        promised = worst - np.abs(here + slopes @ step).max()
        worth = _LEAST_DECIDING_GAIN if goal.decides and 0.9 < worst < 1.1 else _LEAST_GAIN
        if promised < worth * worst or reach < _LEAST_REACH:
            if fresh or worst < _AMPLE:
                break
            slopes, fresh, reach = slopes_at(sizes, here), True, max(reach, _FIRST_REACH / 2)
            continue
        trial = turned(sizes, step)
        if family.fault(trial):
            reach /= 2
            continue
        there = misses(trial)
        slopes = slopes + np.outer(there - here - slopes @ step, step) / (step @ step)
        kept = (worst - np.abs(there).max()) / promised
        if kept > 0:
            # Slopes taken a short way back are still worth trusting.
            fresh = fresh and np.abs(step).max() < 2 * _NUDGE
            sizes, here = trial, there
        longest = float(np.abs(step).max())
        reach = min(2 * reach, _MOST_REACH) if kept > 0.6 else reach if kept > 0.2 else longest / 2
    return sizes


def _best_step(here: ComplexArray, slopes: ComplexArray, limits: FloatArray) -> FloatArray:
    """It minimises a high norm, which is smooth and nearly the worst point."""
    power = 24

    def norm(step: FloatArray) -> tuple[float, FloatArray]:
        there = here + slopes @ step
        size = np.abs(there) + 1e-12  # two knobs can cancel one frequency's miss exactly
        worst = size.max()
        weights = (size / worst) ** (power - 2)
        total = float(weights @ size**2) / worst**2
        gradient = ((weights * there.conj()) @ slopes).real / (worst**2 * total)
        # A little stiffness leaves alone the knobs that do nothing.
        stiffness = 0.02 * float(step @ step)
        return math.log(worst * total ** (1 / power)) + stiffness, gradient + 0.04 * step

    start = np.clip(np.zeros(len(limits)), *limits.T)
    return np.asarray(minimize(norm, start, jac=True, bounds=limits, method="L-BFGS-B").x)
