"""What a fab can make, and where a board asks for more."""

from functools import lru_cache

from patch2eda.core.board import FabRules
from patch2eda.core.catalogue import find_entry
from patch2eda.core.choices import Task
from patch2eda.core.spec import Spec
from patch2eda.core.stored_types import snap
from patch2eda.core.text import folded
from patch2eda.core.units import format_length
from patch2eda.families.fabrication.connectors import NONE
from patch2eda.families.parts import Complaint

_ROUNDING = 1e-6


def fab_rules(spec: Spec) -> FabRules:
    return _read_rules(spec.fab or "default")


@lru_cache(maxsize=16)
def _read_rules(wanted: str) -> FabRules:
    name, entry = find_entry("fabs", wanted, "fab")
    sizes = (snap(entry[f"{key}_mm"] * 1e-3) for key in ("trace", "gap", "drill", "ring", "edge"))
    return FabRules(name, *sizes)


def keeps_no_rules(spec: Spec) -> bool:
    """A bare geometry that is analysed with no fab in mind is not redrawn."""
    return spec.task is Task.ANALYZE and folded(spec.connector or "") == NONE and not spec.fab


def too_fine(feature: str, size: float, limit: float, rules: FabRules, better: str) -> Complaint:
    cause = (
        f"the {feature} of {format_length(max(size, 0))} is below the {format_length(limit)} that "
        f"the {rules.name} fab rules allow"
    )
    # A feature that is drawn at the limit is clear of it.
    excess = limit / max(size, 1e-9) if size < limit - _ROUNDING else 0
    return Complaint(feature, excess, cause, f"use {better} or a finer --fab", of_fab=True)
