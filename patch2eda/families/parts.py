"""What shapes, feeds and stacks have in common."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, NamedTuple

from patch2eda.core.dimensions import Dimensions
from patch2eda.core.problem import Problem

# Options to add or replace, by name and in SI units.
Change = Mapping[str, object]
# One step of the tuner goes no further, so that the slopes still hold.
LONGEST_STEP = 0.7


class Knob(NamedTuple):
    """A freedom of the tuner. A step of one changes its effect by a factor of about e."""

    turn: Callable[[Dimensions, float], Dimensions]
    # The steps that are open from here.
    low: float = -LONGEST_STEP
    high: float = LONGEST_STEP


def knob(sizes: Dimensions, name: str, least: float, most: float, power: float = 1) -> Knob:
    """For one dimension between two limits, whose effect grows as this power of it."""

    def turn(here: Dimensions, step: float) -> Dimensions:
        return here.scaled([name], math.exp(step / power))

    return Knob(turn, *steps_between(sizes[name], least, most, power))


def steps_between(here: float, least: float, most: float, power: float = 1) -> tuple[float, float]:
    low, high = (power * math.log(max(end, 1e-9) / max(here, 1e-9)) for end in (least, most))
    return max(low, min(high, -LONGEST_STEP)), min(high, max(low, LONGEST_STEP))


class Fault(NamedTuple):
    """Why dimensions make no antenna, and how to mend them if they were given."""

    cause: str
    fix: str


class Complaint(NamedTuple):
    """A figure that may be past its limit. It is a warning only if it is."""

    kind: str
    excess: float  # the figure over its limit
    cause: str
    fix: str
    # For a design, options that are found to work take the place of `fix`.
    search: bool = True
    sure: bool = False  # `fix` always works, so it follows those options
    of_fab: bool = False  # whether the limit is one of the fab's rules


class Part:
    """A shape, a feed or a stack, for one problem."""

    # Its dimensions: those that `analyze` must be given, and those that have defaults.
    needs: ClassVar[tuple[str, ...]] = ()
    takes: ClassVar[tuple[str, ...]] = ()
    # Those that `design` may be given. It solves for the others.
    free: ClassVar[tuple[str, ...]] = ()
    # Of those, the ones that a new design of a given board's kind does not keep.
    redesigned: ClassVar[tuple[str, ...]] = ()
    # Those that grow with the patch, as a shape's all do.
    follows: ClassVar[tuple[str, ...]] = ()
    # How each changes when every edge of the copper is etched inwards by one unit.
    etch: ClassVar[Mapping[str, float]] = {}

    # Whether the closed forms' circuit describes it. If not, they give only a first guess.
    simple: ClassVar[bool] = True
    # The band that it matches, over that of a plain patch with the same Q.
    widening: ClassVar[float] = 1.0

    def __init__(self, problem: Problem) -> None:
        self.problem, self.spec, self.substrate = problem, problem.spec, problem.substrate

    def completed(self, sizes: Dimensions) -> Dimensions:
        """With defaults for the dimensions that it takes."""
        return sizes

    def knobs(self, sizes: Dimensions) -> list[Knob]:
        """A CP shape's sets the split of its modes. A feed's set the match."""
        return []

    def band_knobs(self, sizes: Dimensions) -> list[Knob]:
        """Any further freedoms, which serve a band and no single goal."""
        return []

    def fault(self, sizes: Dimensions) -> Fault | None:
        return None

    def complaints(self, sizes: Dimensions) -> Iterator[Complaint]:
        return iter(())

    def freedoms(self) -> Iterator[Change]:
        """Other values for options that the user left open, to try in turn for a match."""
        return iter(())

    def alternatives(self) -> Iterator[Change]:
        """Changes to its own options that advice may offer."""
        return iter(())
