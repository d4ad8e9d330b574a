"""`patch2eda.verify`: one design against openEMS."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from patch2eda.core import json_text
from patch2eda.core.design import Design
from patch2eda.core.errors import DesignError, InputError
from patch2eda.core.files import write_files
from patch2eda.core.units import format_frequency
from patch2eda.verification import verdict
from patch2eda.verification.figures import (
    Figures,
    holds_resonance,
    predicted_figures,
    simulated_figures,
)
from patch2eda.verification.runner import simulate
from patch2eda.verification.settings import SolverSettings, read_settings
from patch2eda.verification.simulation import Simulation

if TYPE_CHECKING:
    import skrf


@dataclass(frozen=True)
class Verification:
    """A design beside its openEMS result. After tuning, `design` is the corrected one."""

    design: Design = field(repr=False)
    performance: Figures
    predicted: Figures = field(repr=False)
    checks: tuple[verdict.Check, ...]
    runs: int
    _simulation: Simulation = field(repr=False)
    # The design that tuning started from.
    _original: Design | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def network(self) -> "skrf.Network":
        """The simulated S11 as a scikit-rf one-port."""
        from patch2eda.export import touchstone

        run = self._simulation
        remark = f"This file's S11 is not that prediction but openEMS's, on its {run.mesh} mesh"
        return touchstone.network(self.design, run.frequencies, run.impedances, [remark])

    def save(self, out: str | os.PathLike[str], formats: object = None) -> list[Path]:
        """Write the solver's S11, its results and the overlay plot, all or none.

        After tuning, the new design file and its exports in `formats` are written too.
        """
        from patch2eda.export import render, touchstone
        from patch2eda.verification.overlay import overlay_png

        design, stem = self.design, f"{self.design.name}_openems"
        files = render(design, formats, design_file=True) if self._original else {}
        files[f"{stem}.s1p"] = touchstone.to_bytes(self.network(), design)
        files[f"{stem}.json"] = self._simulation.document
        files[f"{stem}.png"] = overlay_png(design, self._simulation, self.performance.f_match_hz)
        source = (self._original or design).source
        return write_files(out, files, [source] if source else [])

    def to_json(self) -> str:
        """What `verify --json` prints."""
        document: dict[str, Any] = {
            "passed": self.passed,
            "checks": [asdict(check) for check in self.checks],
            "performance": self.performance.as_dict(),
            "predicted": self.predicted.as_dict(),
            "dimensions": {
                f"{name}_mm": round(size * 1e3, 6)
                for name, size in self.design.dimensions.given().items()
            },
            "mesh": self._simulation.mesh,
            "runs": self.runs,
            "warnings": self.design.warnings,
        }
        return json_text.dumps(document)


def verify(
    design: Design,
    *,
    tune: bool = False,
    mesh: str | None = None,
    python: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    timeout: str | float | None = None,
    max_runs: int | None = None,
) -> Verification:
    """Simulate a design with openEMS and compare; with `tune`, correct its dimensions first.

    The keywords are the options of `patch2eda verify`. A board that misses its limits gives a
    result whose `passed` is False. Raises ToolError if openEMS is missing, fails, runs out of
    time or does not converge.
    """
    if not isinstance(design, Design):
        raise InputError("verify takes a Design; read a design file with patch2eda.load first")
    options = {"mesh": mesh, "python": python, "threads": threads, "timeout": timeout}
    settings = read_settings(options | {"max_runs": max_runs})
    return tuned(design, settings) if tune else checked(design, settings)


def checked(design: Design, settings: SolverSettings) -> Verification:
    simulation = _simulate(design, settings, "openEMS")
    predicted, simulated = predicted_figures(design), simulated_figures(design, simulation)
    checks = verdict.checks(design.spec, predicted, simulated)
    return Verification(design, simulated, predicted, checks, 1, simulation)


def tuned(design: Design, settings: SolverSettings) -> Verification:
    raise NotImplementedError


def _simulate(design: Design, settings: SolverSettings, label: str) -> Simulation:
    simulation = simulate(design, settings, label)
    if not holds_resonance(design, simulation):
        low, high = (format_frequency(edge, 4) for edge in simulation.band)
        raise DesignError(
            f"openEMS finds no resonance from {low} to {high}; analyze the board again with "
            f"--freq near {format_frequency(design.performance.f_resonance_hz, 3)}"
        )
    return simulation
