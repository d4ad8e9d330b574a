"""How closely the scaled circuit follows direct solves at the corners.

    python benchmarks/tolerance_corners.py [MODEL ...]

Runs every benchmark specification that the model can describe, with εr ±4 %, thickness ±10 %,
etching ±25 µm and the probe ±75 µm. Prints the largest miss over all boards and corners.
"""

import csv
import math
import sys
from pathlib import Path

import patch2eda

TOLERANCES = {
    "er_tolerance": "4%",
    "height_tolerance": "10%",
    "etch_tolerance": "25um",
    "probe_tolerance": "75um",
}


def reflection(s11_db):
    return 10 ** (s11_db / 20)


def cross_polarisation(axial_ratio_db):
    """The weaker hand's field over the stronger's, which stays finite for a linear wave."""
    return math.tanh(axial_ratio_db * math.log(10) / 40)


def misses(design, quick):
    """In per cent of the frequency and of the shift, in |S11|, and in cross-polarisation."""
    study = patch2eda.tolerance(design, check=True, quick=quick, **TOLERANCES)
    for corner in study.to_dict()["check"]:
        scaled, direct = corner["frequency_shift_hz"]
        s11 = [reflection(value) for value in corner["s11_db"]]
        cross = [cross_polarisation(value) for value in corner.get("axial_ratio_db", (0, 0))]
        yield (
            100 * abs(scaled - direct) / design.spec.freq,
            100 * abs(scaled / direct - 1) if corner["name"].startswith("f_") else 0,
            abs(s11[0] - s11[1]),
            abs(cross[0] - cross[1]),
        )


def show(label, rows):
    worst = [max(column) for column in zip(*rows, strict=True)]
    print(f"{label:32}", *(f"{value:12.3f}" for value in worst), flush=True)
    return worst


def main(models):
    with open(Path(__file__).parent / "data" / "benchmark.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    print(f"{'':32}", *(f"{h:>12}" for h in ("% of f", "% of shift", "|S11|", "cross-pol")))
    for model in models:
        fitting = [row for row in rows if model != "tline" or row["shape"] == "rectangular"]
        designs = [patch2eda.design(model=model, **row) for row in fitting]
        for quick in (False, True) if model == "fullwave" else (False,):
            label = f"{model} --quick" if quick else model
            worst = [show(f"  {design.name}", misses(design, quick)) for design in designs]
            show(f"{label}, {len(designs)} boards", worst)


if __name__ == "__main__":
    main(sys.argv[1:] or ["cad", "cavity", "tline", "fullwave"])
