"""The Monte Carlo study itself."""

import logging
import math
import random
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.constants import C0
from patch2eda.core.errors import InputError, Patch2EdaError
from patch2eda.core.polarisation import axial_ratio_db
from patch2eda.core.record import DesignRecord
from patch2eda.core.spec import Limits
from patch2eda.core.units import format_frequency
from patch2eda.synthesis.figures import DEEPEST_DB
from patch2eda.synthesis.monte_carlo.boards import Boards, Deviations, Reach, tuned_frequency
from patch2eda.synthesis.monte_carlo.deviated import by_closed_forms, by_solver, is_mirrored
from patch2eda.synthesis.monte_carlo.options import LARGEST_FRACTION, Distribution, StudyOptions
from patch2eda.synthesis.monte_carlo.result import Corner, Figures, Share, Spread
from patch2eda.synthesis.monte_carlo.sources import Source, find_sources, is_plain, model_error

_POINTS_IN_A_BAND = 13
_BLOCK = 2048  # boards evaluated together, to bound the memory
_MOST_AXES = 12  # for which every corner is tried
_LEVELS = (np.arange(32) + 0.5) / 32  # equally likely places along one axis
_TAIL = float(ndtr(-3))  # of a normal distribution, past limits at 3 sigma
_log = logging.getLogger("patch2eda")


def quick_study(design: DesignRecord) -> "Simulation | None":
    """That of `patch2eda tolerance --quick`; None for a board that the closed forms do not fit."""
    try:
        return Simulation(design, StudyOptions()) if is_plain(design) else None
    except Patch2EdaError:
        return None


class Outcomes(NamedTuple):
    """The worst in the band, for each board. The axial ratio is zero for a linear patch."""

    s11_db: FloatArray
    axial_ratio_db: FloatArray


class Simulation:
    """By the closed forms, or with `solving` by the field solver."""

    def __init__(self, design: DesignRecord, options: StudyOptions, solving: bool = False) -> None:
        self.design, self.options, self.solving = design, options, solving
        self.sources, self.error = find_sources(design.board, options), model_error(design)
        self.ends = {axis: source.ends for source in self.sources for axis in source.axes}
        self.circular, frequency = design.spec.circular, design.spec.freq
        own = design.spec.limits
        self.limits = Limits(
            options.s11_limit or own.s11_db, options.axial_ratio_limit or own.axial_ratio_db
        )
        self.least_gain = design.spec.gain if solving else None  # a circuit knows no gain
        low, high = design.spec.span
        if options.bandwidth:
            width = options.bandwidth.of(frequency)
            low, high = frequency - width / 2, frequency + width / 2
            if width > LARGEST_FRACTION * frequency:
                raise InputError(
                    f"--bandwidth {format_frequency(width)} is far wider than any patch's; "
                    f"give at most {format_frequency(LARGEST_FRACTION * frequency)}"
                )
        self.band = np.linspace(low, high, _POINTS_IN_A_BAND if high > low else 1)
        self.boards = self.new_boards(solving)
        for axis, (low, high) in self.ends.items():
            # On a line of symmetry, a step across it does nothing to first order.
            if high and not (axis.endswith("_y") and is_mirrored(design.board)):
                if solving:
                    _log.info("Solving at both limits of %s", axis.replace("_", " "))
                self.boards.learn(axis, (low or high / 2, high))

    def new_boards(self, solving: bool) -> Boards:
        """With nothing solved but the design itself."""
        design, reach = self.design, self._reach()
        respond = by_solver(design, reach.band(design)) if solving else by_closed_forms(design)
        return Boards(design, respond, reach)

    def _reach(self) -> Reach:
        """From an estimate of how far all the sources together can shift the resonance."""
        design, slabs = self.design, self.design.board.slabs
        er = max(slab.dielectric.er for slab in slabs)
        # A move of an edge counts against the patch's length, and in a stack a thickness also
        # changes the mix of dielectrics.
        rates = {"er": 0.8 / er, "etch": 4 * tuned_frequency(design) * math.sqrt(er) / C0}
        rates["height"] = rates["etch"] + 0.25 * (len(slabs) > 1) / (
            slabs[0].top - slabs[-1].bottom
        )
        shift = 0.003 + self.error.frequency_pct / 100
        shift += sum(rates.get(a.split("_")[0], 0) * high for a, (_, high) in self.ends.items())
        away = np.abs(np.log(self.band / tuned_frequency(design))).max()
        window = max(min(2.5 / design.performance.q, 0.1), float(away) + shift)
        return Reach(min(window, 0.3), min(shift, 0.25))

    @cached_property
    def _chances(self) -> FloatArray:
        """Python's generator keeps its stream from release to release; numpy's need not."""
        count = self.options.samples * (len(self.ends) + 2)
        words = np.frombuffer(random.Random(self.options.seed).randbytes(4 * count), dtype="<u4")
        return np.asarray((words.reshape(-1, self.options.samples) + 0.5) / 2**32)

    @cached_property
    def samples(self) -> dict[str, FloatArray]:
        return {a: self._amounts(a, row) for a, row in zip(self.ends, self._chances, strict=False)}

    @cached_property
    def model_errors(self) -> dict[str, FloatArray]:
        """For each sample, as deviations."""
        frequency, resistance = (2 * self._chances[-2:] - 1) / 100
        error = self.error
        return {
            "detuning": frequency * error.frequency_pct,
            "mismatch": resistance * error.resistance_pct,
        }

    def _amounts(self, axis: str, chances: FloatArray) -> FloatArray:
        if self.options.distribution is Distribution.NORMAL:
            chances = 0.5 + ndtri(_TAIL + chances * (1 - 2 * _TAIL)) / 6
        low, high = self.ends[axis]
        return low + (high - low) * chances

    def outcomes(self, deviations: Deviations, boards: Boards | None = None) -> Outcomes:
        levels, ratios = [], []
        for _, s11, leak in self._responses(deviations, boards or self.boards):
            levels.append(np.abs(s11).max(axis=1))
            ratios.append(self.circular * axial_ratio_db(1 + leak, 1j - 1j * leak).max(axis=1))
        level = 20 * np.log10(np.clip(np.concatenate(levels), 10 ** (DEEPEST_DB / 20), 1))
        return Outcomes(level, np.concatenate(ratios))

    def _responses(
        self, deviations: Deviations, boards: Boards
    ) -> Iterator[tuple[Deviations, ComplexArray, ComplexArray]]:
        """Some boards at a time, with their S11 and their unwanted hand across the band.

        The axis `mismatch` is the logarithm of a ratio by which the impedance is off.
        """
        every = {"mismatch": 0.0, **deviations}
        rows = np.array(np.broadcast_arrays(*every.values())).reshape(len(every), -1)
        for block in np.array_split(rows, math.ceil(rows.shape[1] / _BLOCK), axis=1):
            response = boards.at(some := dict(zip(every, block, strict=True)), self.band)
            s11, step = response[..., 0], np.tanh(block[0, :, None] / 2)
            yield some, (s11 + step) / (1 + s11 * step), self.circular * response[..., -1]

    def passed(self, deviations: Deviations) -> NDArray[np.bool_]:
        """Whether each board meets the limits: a row each for S11, axial ratio and gain."""
        s11, ratio = self.outcomes(deviations)
        strong = np.full(len(s11), True)
        if self.least_gain is not None:
            gains = []
            for some, reflected, leak in self._responses(deviations, self.boards):
                kept = np.maximum(1 - abs(reflected) ** 2, 1e-12) / (1 + abs(leak) ** 2)
                gains.append(self.boards.gains(some, self.band) + 10 * np.log10(kept))
            strong = np.concatenate(gains).min(axis=1) >= self.least_gain
        return np.array([s11 <= self.limits.s11_db, ratio <= self.limits.axial_ratio_db, strong])

    def s11(self, corner: Corner, frequencies: FloatArray) -> ComplexArray:
        return self.boards.at(corner.deviation, frequencies)[0, :, 0]

    def corner(
        self, name: str, deviation: dict[str, float], boards: Boards | None = None
    ) -> Corner:
        s11, ratio = self.outcomes(deviation, boards)
        tuned = float((boards or self.boards).tuned(deviation)[0])
        return Corner(name, deviation, tuned, s11.item(), ratio.item() if self.circular else None)

    def figures(self) -> Figures:
        options, circular, samples = self.options, self.circular, self.samples
        corners = self._corners(tuple(self.ends))
        # For the design itself, the samples and the corners: frequency, S11 and axial ratio.
        nominal, sampled, extreme = (
            (self.boards.tuned(each), *self.outcomes(each)) for each in ({}, samples, corners)
        )
        frequency, s11, ratio = map(Spread.of, nominal, sampled, extreme)
        badness = {"f_low": -extreme[0], "f_high": extreme[0], "worst_s11": extreme[1]}
        badness |= {"worst_ar": extreme[2]} if circular else {}
        matched, polarised, strong = self.passed({**samples, **self.model_errors})
        return Figures(
            sensitivities="field solver" if self.solving else "closed forms",
            distribution=options.distribution,
            samples=options.samples,
            seed=options.seed,
            bandwidth_hz=round(float(np.ptp(self.band)), 3),
            band_hz=(float(self.band[0]), float(self.band[-1])),
            s11_limit_db=self.limits.s11_db,
            axial_ratio_limit_db=self.limits.axial_ratio_db if circular else None,
            gain_limit_dbi=self.least_gain,
            model_error=self.error,
            yield_pct=per_cent(matched & polarised & strong),
            s11_yield_pct=per_cent(matched),
            axial_ratio_yield_pct=per_cent(polarised) if circular else None,
            gain_yield_pct=None if self.least_gain is None else per_cent(strong),
            exact_model_yield_pct=per_cent(self.passed(samples).all(axis=0)),
            frequency_hz=frequency,
            s11_db=s11,
            axial_ratio_db=ratio if circular else None,
            sources=self._shares(),
            corners=tuple(
                self.corner(name, {axis: float(row[bad.argmax()]) for axis, row in corners.items()})
                for name, bad in badness.items()
            ),
        )

    def _corners(self, axes: tuple[str, ...]) -> dict[str, FloatArray]:
        """Every axis at a limit. Of very many, the two extremes of frequency and a random few."""
        if len(axes) <= _MOST_AXES:
            upper = np.array(list(product((False, True), repeat=len(axes)))).T
        else:
            rises = np.array([self.boards.shifts({axis: self.ends[axis][1]}) > 0 for axis in axes])
            upper = np.hstack([rises, ~rises, self._chances[:-2, :_BLOCK] > 0.5])
        return {a: np.take(self.ends[a], row) for a, row in zip(axes, upper, strict=True)}

    def _shares(self) -> tuple[Share, ...]:
        variances = np.array([self._variances(source) for source in self.sources])
        variances[variances < 1e-24] = 0  # rounding, where nothing varies
        parts = 100 * variances / np.maximum(variances.sum(axis=0), 1e-300)
        shares = []
        for source, (frequency, s11, leak) in zip(self.sources, parts.tolist(), strict=True):
            ends = self._corners(source.axes)
            low, high = np.sort(self.boards.tuned(ends) - self.boards.centre)[[0, -1]].tolist()
            level, ratio = self.outcomes(ends)
            polarisation = (float(ratio.max()), leak) if self.circular else (None, None)
            shares.append(
                Share(source, (low, high), float(level.max()), frequency, s11, *polarisation)
            )
        return tuple(shares)

    def _variances(self, source: Source) -> FloatArray:
        """Of the frequency, S11 and the unwanted hand, with only this source varying.

        The last two are taken as complex numbers: in decibels a deep null would outweigh all else.
        """
        total = np.zeros(3)
        for axis in source.axes:
            alone = {axis: self._amounts(axis, _LEVELS)}
            columns = np.var(self.boards.at(alone, self.band), axis=0).mean(axis=0)
            total += np.var(np.log(self.boards.tuned(alone))), columns[0], columns[-1]
        return total


def per_cent(passed: ArrayLike) -> float:
    return float(100 * np.count_nonzero(passed) / np.size(passed))
