"""The figures of a tolerance study. Their names are the keys of its JSON document."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from patch2eda.core.array_types import FloatArray
from patch2eda.core.stored_types import to_mm
from patch2eda.core.units import format_frequency
from patch2eda.synthesis.monte_carlo.deviated import Deviation
from patch2eda.synthesis.monte_carlo.options import Distribution
from patch2eda.synthesis.monte_carlo.sources import ModelError, Source, is_length


@dataclass(frozen=True)
class Spread:
    """One figure over all boards. The extremes take in the corners as well as the samples."""

    nominal: float
    std: float
    min: float
    p5: float
    median: float
    p95: float
    max: float

    @classmethod
    def of(cls, nominal: FloatArray, samples: FloatArray, corners: FloatArray) -> "Spread":
        p5, median, p95 = np.percentile(samples, (5, 50, 95)).tolist()
        least, most = np.percentile(np.r_[nominal, samples, corners], (0, 100)).tolist()
        return cls(nominal.item(), float(np.std(samples - nominal)), least, p5, median, p95, most)


@dataclass(frozen=True)
class Share:
    """What one source does with the others at zero, and its part of each figure's variance."""

    source: Source
    # The lowest and the highest shift of the tuned frequency.
    frequency_shift_hz: tuple[float, float]
    worst_s11_db: float
    frequency_share_pct: float
    s11_share_pct: float
    worst_axial_ratio_db: float | None
    axial_ratio_share_pct: float | None


@dataclass(frozen=True)
class Corner:
    """A board with every source at one of its limits."""

    name: str
    deviation: Deviation
    frequency_hz: float
    s11_db: float
    axial_ratio_db: float | None


@dataclass(frozen=True)
class Figures:
    """`frequency_hz` is where a board is tuned: its deepest S11, or for CP its best axial ratio.

    S11 and axial ratio are the worst across `band_hz`, which may be the design frequency alone.
    """

    sensitivities: str
    distribution: Distribution
    samples: int
    seed: int
    bandwidth_hz: float
    band_hz: tuple[float, float]
    s11_limit_db: float
    axial_ratio_limit_db: float | None
    gain_limit_dbi: float | None
    model_error: ModelError
    # These count the model's error. The last does not, nor does any spread.
    yield_pct: float
    s11_yield_pct: float
    axial_ratio_yield_pct: float | None
    gain_yield_pct: float | None
    exact_model_yield_pct: float
    frequency_hz: Spread
    s11_db: Spread
    axial_ratio_db: Spread | None
    sources: tuple[Share, ...]
    corners: tuple[Corner, ...]

    @property
    def limit_text(self) -> str:
        """What a board must meet to count towards the yield."""
        text = f"S11 <= {self.s11_limit_db:g} dB"
        if self.axial_ratio_limit_db is not None:
            text += f" and axial ratio <= {self.axial_ratio_limit_db:g} dB"
        if self.gain_limit_dbi is not None:
            text += f" and gain >= {self.gain_limit_dbi:g} dBi"
        return f"{text} {where(self.band_hz)}" if self.bandwidth_hz else text

    @property
    def model_error_text(self) -> str:
        return (
            f"the yield counts the model's own error of up to {self.model_error.frequency_pct:g} % "
            f"in frequency, and would be {self.exact_model_yield_pct:.1f} % without it"
        )

    def document(self) -> dict[str, Any]:
        document = asdict(self, dict_factory=_present)
        document |= {"model_error": self.model_error._asdict()}
        for corner in document["corners"]:
            amounts = corner["deviation"].items()
            corner["deviation"] = dict(_in_units(axis, axis, amount) for axis, amount in amounts)
        for share, entry in zip(self.sources, document["sources"], strict=True):
            source = entry.pop("source")
            entry |= {"name": source["name"], "origin": source["origin"]}
            entry.update([_in_units("limit", share.source.axes[0], source["limit"])])
            if source["excess"]:
                entry["excess"] = source["excess"]
        return document


def where(band: Sequence[float]) -> str:
    low, high = map(format_frequency, band)
    return f"at {low}" if low == high else f"from {low} to {high}"


def _in_units(key: str, axis: str, amount: float) -> tuple[str, float]:
    return (f"{key}_mm", to_mm(amount)) if is_length(axis) else (key, amount)


def _present(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in items if value is not None}
