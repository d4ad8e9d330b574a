"""What a fab can make."""

from dataclasses import dataclass

from patch2eda.core.catalogue import find_entry
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.layout import Layout
from patch2eda.core.problem import Problem
from patch2eda.core.spec import Spec
from patch2eda.core.units import format_length


@dataclass(frozen=True)
class FabRules:
    name: str
    trace: float
    gap: float


def fab_rules(spec: Spec) -> FabRules:
    name, entry = find_entry("fabs", spec.fab or "default", "fab")
    return FabRules(name, entry["trace_mm"] * 1e-3, entry["gap_mm"] * 1e-3)


def board_warnings(problem: Problem, dimensions: Dimensions, layout: Layout) -> list[str]:
    """One line for each feature that the fab cannot make."""
    rules = fab_rules(problem.spec)
    limits = {"line_width": rules.trace, "transformer_width": rules.trace, "inset_gap": rules.gap}
    return [
        f"the {name.replace('_', ' ')} of {format_length(size)} is below the "
        f"{format_length(limits[name])} that the {rules.name} fab rules allow"
        for name, size in dimensions.given().items()
        if name in limits and size < limits[name] - 1e-9
    ]
