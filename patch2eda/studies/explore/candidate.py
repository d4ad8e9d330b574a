"""One antenna of a search, designed in full and studied for its yield."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from patch2eda.core.choices import Task
from patch2eda.core.design_file import to_document
from patch2eda.core.errors import Patch2EdaError
from patch2eda.core.performance import BandFigures
from patch2eda.core.problem import Problem
from patch2eda.core.settings import ExportSettings
from patch2eda.export.report.command import command
from patch2eda.families.family import Family
from patch2eda.families.specs import problem_of
from patch2eda.public_design import Design, public
from patch2eda.studies.explore.effort import Effort, effort
from patch2eda.studies.explore.stock import Request
from patch2eda.studies.tolerance.study import tolerance
from patch2eda.synthesis import requirements
from patch2eda.synthesis.figures import band_figures
from patch2eda.synthesis.requirements import Shortfall
from patch2eda.synthesis.run import assemble

GOOD_YIELD = 90.0


@dataclass(frozen=True)
class Candidate:
    """One antenna that `patch2eda.explore` designed."""

    design: Design
    yield_pct: float
    _worst: BandFigures
    _shortfalls: tuple[Shortfall, ...]

    @property
    def meets(self) -> bool:
        """Whether it meets every requirement, by the field solver."""
        return not self._shortfalls


def trial(options: Request) -> Candidate | Patch2EdaError:
    """It runs in a worker, so it returns its refusal."""
    try:
        asked = problem_of(Task.DESIGN, {**options, "best_effort": True})
        problem, sizes, analysis, missed = requirements.design(asked)
        problem = Problem(replace(problem.spec, best_effort=bool(missed)), problem.substrate)
        notes = [each.warning for each in missed]
        design = public(assemble(problem, sizes, analysis, ExportSettings(), notes=notes))
        made = 0.0 if missed else tolerance(design).yield_pct
        return Candidate(design, made, band_figures(problem.spec, analysis), tuple(missed))
    except Patch2EdaError as refusal:
        return refusal


def effort_of(candidate: Candidate) -> Effort:
    design = candidate.design
    return effort(design.spec, design.board, design.substrate)


def is_good(candidate: Candidate) -> bool:
    """Whether the fab can make it, and most boards will work."""
    design = candidate.design
    complaints = Family.of(design).complaints(design.dimensions, design.board)
    too_fine = any(each.of_fab and each.excess > 1 for each in complaints)
    return candidate.yield_pct >= GOOD_YIELD and not too_fine


def rank(candidate: Candidate) -> tuple[Any, ...]:
    """The simplest with a good yield; then the best yield; then the nearest miss."""
    if is_good(candidate):
        return 0, effort_of(candidate), -candidate.yield_pct
    if candidate.meets:
        return 1, -candidate.yield_pct
    return 2, sum(each.excess for each in candidate._shortfalls)


def size_of(candidate: Candidate) -> tuple[float, float, float]:
    """Along x and y, and the height of the stack."""
    return *candidate.design.board.box.size, Family.of(candidate.design).height


def document(candidate: Candidate) -> dict[str, Any]:
    design, spec = candidate.design, candidate.design.spec
    return {
        "name": design.name,
        "meets": candidate.meets,
        "yield_pct": candidate.yield_pct,
        "misses": [each.text for each in candidate._shortfalls],
        **{name: getattr(spec, name) for name in ("stack", "shape", "feed", "array")},
        "substrate": design.substrate.name,
        "height_mm": round(1e3 * design.substrate.height, 6),
        "size_mm": [round(1e3 * side, 3) for side in size_of(candidate)],
        "boards": effort_of(candidate).pieces,
        "worst": asdict(candidate._worst),
        "performance": to_document(design)["performance"],
        "warnings": list(design.warnings),
        "command": " ".join(command(design)),
    }
