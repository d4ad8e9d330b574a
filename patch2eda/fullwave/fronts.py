"""The factors of a sum of tiles' matrices, by nested dissection (George, 1973)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from patch2eda.core.array_types import FloatArray, IntArray
from patch2eda.fullwave.tiles import Tree


class _Step(NamedTuple):
    done: IntArray
    rest: IntArray
    factors: tuple[FloatArray, IntArray]
    response: FloatArray  # of the unknowns that are done, to the rest


class Fronts:
    """`matrix(tile)` is symmetric, and between that tile's `unknowns`."""

    def __init__(
        self, tree: Tree, unknowns: list[IntArray], matrix: Callable[[int], FloatArray]
    ) -> None:
        self._steps: list[_Step] = []
        # A large board's factors, and the basis that they find, are kept in half the memory.
        self.precision: Any = np.float64 if isinstance(tree, int) else np.float32
        self._unknowns, self._needed = unknowns, np.bincount(np.concatenate(unknowns))
        self._eliminate(tree, matrix)

    def _eliminate(
        self, branch: Tree, matrix: Callable[[int], FloatArray]
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """What a branch leaves: unknowns, how many of its tiles have each, and their matrix."""
        if isinstance(branch, int):
            names, front = self._unknowns[branch], matrix(branch)
            seen = np.ones_like(names)
        else:
            halves = [self._eliminate(half, matrix) for half in branch]
            names = np.union1d(halves[0][0], halves[1][0])
            seen, front = np.zeros_like(names), np.zeros((len(names),) * 2)
            while halves:
                some, counts, part = halves.pop()
                at = np.searchsorted(names, some)
                seen[at] += counts
                front[np.ix_(at, at)] += part
        done, rest = (
            np.flatnonzero(seen == self._needed[names]),
            np.flatnonzero(seen < self._needed[names]),
        )
        if not len(done):
            return names, seen, front
        rows = front[done] if len(rest) else front
        square, across = rows.take(done, axis=1) if len(rest) else rows, rows.take(rest, axis=1)
        factors = lu_factor(square.T, overwrite_a=True, check_finite=False)
        response = lu_solve(factors, across, check_finite=False) if len(rest) else across
        kept = (factors[0].astype(self.precision, copy=False), factors[1])
        self._steps.append(_Step(names[done], names[rest], kept, response.astype(self.precision)))
        left = front[rest].take(rest, axis=1)
        left -= across.T @ response
        return names[rest], seen[rest], left

    def solve(self, columns: FloatArray) -> FloatArray:
        result = columns.astype(self.precision)
        for done, rest, _, response in self._steps[:-1]:
            result[rest] -= response.T @ result[done]
        for done, rest, factors, response in reversed(self._steps):
            own = lu_solve(factors, result[done], check_finite=False)
            result[done] = own - response @ result[rest] if len(rest) else own
        return result.astype(float, copy=False)
