"""Design and analysis by the built-in field solver."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np

from patch2eda.core.array_types import FloatArray
from patch2eda.core.board import Board
from patch2eda.core.circuit import Circuit
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.errors import NoSuchPatch
from patch2eda.core.performance import PowerBudget
from patch2eda.core.polarisation import circular_components
from patch2eda.core.response import Response, broadside_gain, driven_field
from patch2eda.families.family import Family
from patch2eda.families.networks.base import Array
from patch2eda.fullwave import Solution, Solver, range_warnings
from patch2eda.models import cad
from patch2eda.models.analysis import Analysis
from patch2eda.synthesis.band_tuning import SAFE, BandGoal, band_solver, tune_band
from patch2eda.synthesis.beams import array_patterns
from patch2eda.synthesis.circuit_fit import fit_circuit
from patch2eda.synthesis.figures import band_figures
from patch2eda.synthesis.tuning import CLOSE_ENOUGH, Tuned, tune
from patch2eda.synthesis.two_feeds import Tuner

# Each side of the centre. Few values, so that `analyze` picks the one that `design` did.
_SPANS = (0.1, 0.2, 0.35, 0.5)
_BANDWIDTHS_EACH_SIDE = 2.5
# The closed forms find a resonance to within this.
_CAD_ERROR = 0.04
# A miss past this is a board that does not work: -10 dB of S11, or far over 3 dB of axial ratio.
_HOPELESS = 0.32
# Below this Q a first guess is within the band, and the goals of a sharp resonance mislead.
_BROAD_Q = 12
_MOST_CENTRINGS = 4


def design(family: Family, start: Dimensions) -> tuple[Dimensions, Analysis]:
    if family.spec.band or not family.simple:
        sizes = first_guess(family, start)
        if family.simple and cad.mean_q(family.modes(sizes)) > _BROAD_Q:
            tuned = tune_with_solver(family, sizes)
            sizes = tune_across_band(family, tuned.dimensions, tuned.response)
        else:
            sizes = tune_across_band(family, *_centred(family, sizes))
        return sizes, working(family, analyze(family, sizes))
    tuned, meshed = tune_with_solver(family, first_guess(family, start)), 1
    if tuned.solves > 1 and tuned.distance < CLOSE_ENOUGH:
        # Tuning stretched the first mesh. A new one is what `analyze` would make of this board.
        meshed = tuned.solves + 1
        tuned = tune_with_solver(family, tuned.dimensions, after=tuned)
    sizes, fresh = tuned.dimensions, tuned.solves == meshed
    analysis = analyzed(family, sizes, tuned.response if fresh else solve(family, sizes))
    if tuned.distance > _HOPELESS:
        raise _no_working_board(family, analysis)
    return sizes, analysis


def working(family: Family, analysis: Analysis) -> Analysis:
    """Raises NoSuchPatch for a poor board, unless there are requirements to judge it by."""
    figures = band_figures(family.spec, analysis)
    poor = figures.worst_s11_db > -10 or (figures.worst_axial_ratio_db or 0) > 3
    if poor and not family.spec.has_requirements:
        raise _no_working_board(family, analysis)
    return analysis


def _no_working_board(family: Family, analysis: Analysis) -> NoSuchPatch:
    figures = band_figures(family.spec, analysis)
    reached = f"S11 is {figures.worst_s11_db:.1f} dB"
    if figures.worst_axial_ratio_db:
        reached += f" and the axial ratio {figures.worst_axial_ratio_db:.1f} dB"
    return NoSuchPatch(
        f"tuning finds no working board: at best {reached}", "use another laminate or --feed"
    )


def first_guess(family: Family, sizes: Dimensions) -> Dimensions:
    """The closed forms' board, made larger for what its feed does to the resonance."""
    steps = np.zeros(len(family.knobs(sizes)))
    steps[0] = math.log1p(family.feed.shift(sizes))
    return family.turned(sizes, steps.tolist(), family.knobs)


def _centred(family: Family, sizes: Dimensions) -> tuple[Dimensions, Solution]:
    """Stretched until it radiates most round --freq, however many resonances it has."""
    for tries in itertools.count(1):
        solution = solve(family, sizes)
        grid = np.linspace(*solution.band, 201)
        field = driven_field(solution, grid, family.spec.z0)
        right, left = np.abs(circular_components(*field)) ** 2
        power = (right + left) ** 2
        if family.spec.circular:
            power = power * ((right - left) / (right + left)) ** 40
        off = math.log(float(np.average(grid, weights=power)) / family.spec.freq)
        if abs(off) * cad.mean_q(family.modes(sizes)) < 0.3 or tries == _MOST_CENTRINGS:
            break
        sizes = family.retuned(sizes, off)
    return sizes, solution


def analyze(family: Family, sizes: Dimensions) -> Analysis:
    return analyzed(family, sizes, solve(family, sizes))


def solve(family: Family, sizes: Dimensions) -> Solution:
    """On a mesh of its own."""
    return solver_for(family, sizes).solve(family.board(sizes))


def tune_with_solver(
    family: Family,
    start: Dimensions,
    offset: FloatArray | float = 0.0,
    after: Tuned[Solution] | None = None,
) -> Tuned[Solution]:
    """On one mesh, which follows the dimensions."""
    solver = solver_for(family, start)
    return tune(family, start, lambda sizes: solver.solve(family.board(sizes)), offset, after)


def tune_across_band(family: Family, start: Dimensions, truth: Response) -> Dimensions:
    """For the band and the tolerances, or for the band alone if that is all that can be had.

    It takes many solves, so they are on a coarse mesh, whose error `truth` tells: a better
    response of the board at `start`.
    """
    if family.feed.element:
        return Tuner(family).corrected(start, solve(family, start), truth)
    solver = band_solver(family)

    @functools.cache
    def solved(sizes: Dimensions) -> Solution:
        return solver.solve(family.board(sizes))

    wide, asked = (
        BandGoal(family.spec, band) for band in (family.band_for_yield(), family.spec.span)
    )
    errors = [goal.misses(truth) - goal.misses(solved(start)) for goal in (wide, asked)]
    sizes = tune_band(family, start, solved, wide, errors[0])
    if np.abs(asked.misses(solved(sizes)) + errors[1]).max() < SAFE:
        return sizes
    return tune_band(family, sizes, solved, asked, errors[1])


def solver_for(family: Family, sizes: Dimensions) -> Solver:
    """A solver whose band holds the board's resonance, centred on --freq if that is near."""
    fed, frequency = family.modes(sizes), family.spec.freq
    expected = cad.centre_frequency(fed) * (1 + family.feed.shift(sizes))
    bandwidth = len(fed) / (math.sqrt(2) * fed[0].mode.q)
    # An array's time grows with the span, and far from its band it has no use.
    bandwidths = 1 if family.spec.array else _BANDWIDTHS_EACH_SIDE
    needed = max(bandwidths * bandwidth, math.expm1(cad.split(fed)))
    low, high = family.spec.span
    needed = max(needed, 1.3 * max(high / frequency - 1, 1 - low / frequency) + 0.02)
    span = next((span for span in _SPANS if span >= needed), _SPANS[-1])
    near = abs(expected / frequency - 1) < max(_CAD_ERROR, span / 2) or not family.plain
    return Solver(frequency if near else expected, span)


def analyzed(family: Family, sizes: Dimensions, solution: Solution) -> Analysis:
    seed = family.analysis(sizes).circuit if family.simple else None
    board = family.board(sizes)
    analysis = analysis_of(board, solution, family.spec.freq, seed)
    if isinstance(family, Array) and analysis.solution:
        planes = array_patterns(family.spec, board, solution, family.weights())
        return replace(analysis, solution=replace(analysis.solution, array=planes))
    return analysis


def analysis_of(
    board: Board, solution: Solution, frequency: float, seed: Circuit | None = None
) -> Analysis:
    """Any solved board's circuit and figures. `seed` is its circuit by closed forms, if any."""
    fit = fit_circuit(solution, board, frequency, seed, len(seed.resonators) if seed else 1)
    warnings = (*range_warnings(board, frequency), *solution.warnings, *fit.warnings)
    low, high = solution.band
    if not low <= frequency <= high:
        frequency = min(max(fit.resonance, low), high)
    parts = [max(part, 0.0) for part in solution.power(frequency)]
    parts = parts[: 4 if len(board.ports) == 1 else 5]
    return Analysis(
        circuit=fit.circuit,
        resonance=fit.resonance,
        q=fit.q,
        directivity=solution.directivity(frequency),
        power=PowerBudget(*(100 * part / sum(parts) for part in parts)),
        probe_reactance=fit.reactance if board.port.kind == "probe" else None,
        front_to_back=solution.front_to_back(frequency),
        gain=functools.partial(broadside_gain, solution),
        warnings=warnings,
        solution=solution.record(frequency),
    )
