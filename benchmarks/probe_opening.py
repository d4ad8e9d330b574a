"""How much of the patch's magnetic field a probe keeps out, by a static solution.

    python benchmarks/probe_opening.py

Prints the table of docs/accuracy.md. Near the probe the field is uniform and static, so its scalar
potential is (ρ + A/ρ)·cos φ a few heights away. A plain post of radius a has A = a². Millimetres.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from patch2eda.models.probe_opening import screened_square

PIN, BORE, HOLE, BARREL, LAND, OPENING = 0.635, 2.065, 0.7, 0.725, 0.95, 1.2
COPPER, DEPTH = 0.035, 2.5


def polarisability(height, is_open, step=0.025):
    """A, by finite volumes. `is_open(rho, z)` is true outside the metal; the ground is at z = 0."""
    below, above = round(DEPTH / step), round(height / step)
    rho, z = np.meshgrid(
        np.arange(step / 2, BORE + 4 * height, step),
        (np.arange(-below, above) + 0.5) * step,
        indexing="ij",
    )
    free = is_open(rho, z)
    count = free.sum()
    index = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1)
    matrix = sparse.diags(step**2 / rho[free])
    outwards = index[:-1], index[1:], rho[:-1] + step / 2
    for one, other, face in (outwards, (index[:, :-1], index[:, 1:], rho[:, 1:])):
        both = (one >= 0) & (other >= 0)
        identity = sparse.identity(count, format="csr")
        difference = identity[one[both]] - identity[other[both]]
        matrix += difference.T @ sparse.diags(face[both]) @ difference
    rim, reach = index[-1, below:], rho[-1, 0] + step / 2
    held = np.zeros(count)
    held[rim] = 2 * reach  # the potential is 1 half a cell further out
    potential = spsolve(sparse.csc_matrix(matrix + sparse.diags(held)), held)
    slope = np.mean(1 - potential[rim]) * 2 / step
    return (1 - slope * reach) / (1 / reach**2 + slope / reach)


def lumped_port(height):
    """The pin stops a third of the height above a solid ground, as in the openEMS script."""
    return polarisability(height, lambda rho, z: (z > 0) & ((rho > PIN) | (z < height / 3)))


def plated_hole(height, opening):
    """The board's hole, land and opening, on an SMA's coax."""

    def is_open(rho, z):
        inner = np.select([z > 0, z > -COPPER], [BARREL, LAND], PIN)
        outer = np.select([z > 0, z > -COPPER], [np.inf, opening], BORE)
        return (inner < rho) & (rho < outer)

    return polarisability(height, is_open)


def main():
    print("| Height, mm | Lumped port | Opening of 2.4 mm | Its estimate | Opening of 4.13 mm |")
    print("|---" * 5 + "|")
    for height in (0.5, 0.75, 1.275, 1.525, 3.175):
        estimate = 1e6 * screened_square(HOLE * 1e-3, OPENING * 1e-3, height * 1e-3)
        found = lumped_port(height), plated_hole(height, OPENING), estimate
        cells = (f"{value / PIN**2:.2f}" for value in (*found, plated_hole(height, BORE)))
        print(f"| {height} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
