"""Print the tables of docs/openems.md: `verify` against reference results, and mesh convergence.

    python benchmarks/openems_reference.py [--keep FOLDER] [--threads N] [TABLE ...]

The tables are `reference`, `hfss` and `convergence`. The exit status is 1 if a row misses a limit.
"""

import argparse
import csv
import hashlib
import os
import sys
from pathlib import Path

import numpy as np

import patch2eda
from patch2eda.export import openems
from patch2eda.verification.figures import simulated_figures
from patch2eda.verification.runner import simulate
from patch2eda.verification.settings import MESHES, SolverSettings
from patch2eda.verification.simulation import read_simulation

DATA = Path(__file__).parent / "data"
FREQUENCY_LIMIT, RESISTANCE_LIMIT, HFSS_LIMIT = 0.2, 10, 0.3  # per cent
CONVERGENCE_ROWS = ("inset-fr4-shallow", "cp-2g4", "disk")


def rows(stem):
    with open(DATA / f"{stem}.csv", newline="") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def board(row, **options):
    """The design of a row's geometry, with no connector."""
    sizes = {
        key.removesuffix("_mm"): f"{value}mm"
        for key, value in row.items()
        if key.endswith("_mm") and value and key != "board_mm"
    }
    words = {key: row[key] for key in ("shape", "feed", "pol", "er", "tand", "sigma") if key in row}
    options.setdefault("freq", f"{row.get('freq_ghz')}GHz")
    return patch2eda.analyze(**sizes, **words, **options, model="cad", connector="none", copper=0)


def solve(design, mesh, options):
    """A simulation, its figures and its CPU seconds; from --keep if this script has run before."""
    (script,) = openems.render(design).values()
    kept = options.keep and options.keep / f"{hashlib.sha256(script).hexdigest()[:16]}-{mesh}.json"
    if kept and kept.exists():
        simulation = read_simulation(kept.read_bytes())
        seconds = float(kept.with_suffix(".seconds").read_text())
    else:
        before = sum(os.times()[2:4])
        simulation = simulate(design, SolverSettings(mesh, options.python, options.threads))
        seconds = sum(os.times()[2:4]) - before
        if kept:
            options.keep.mkdir(parents=True, exist_ok=True)
            kept.with_suffix(".seconds").write_text(str(seconds))
            kept.write_bytes(simulation.document)
    return simulation, simulated_figures(design, simulation), seconds


class Table:
    def __init__(self, *headings):
        self.misses = 0
        print()
        self.row(*headings)
        self.row(*["---"] * len(headings))

    def row(self, *cells):
        print("| " + " | ".join(cells) + " |", flush=True)

    def against(self, value, reference, limit, digits=4):
        """A value and its error in per cent, in bold if that is over the limit."""
        error = 100 * (value / float(reference) - 1)
        text = f"{error:+.{2 if limit < 1 else 1}f} %"
        self.misses += abs(error) > limit
        return f"{value:.{digits}f} ({f'**{text}**' if abs(error) > limit else text})"


def resistance_peak_near(simulation, frequency):
    """A CP patch has two peaks of like height, so the one nearer the reference's is compared."""
    resistance = simulation.impedances.real
    inner = resistance[1:-1]
    peaks = 1 + np.flatnonzero((inner > resistance[:-2]) & (inner >= resistance[2:]))
    index = peaks[np.abs(simulation.frequencies[peaks] - frequency).argmin()]
    return simulation.frequencies[index], resistance[index]


def reference(options):
    table = Table(
        "Board", "Deepest S11, GHz", "Peak R, GHz", "Peak R, Ω", "Best AR, GHz", "Cells", "CPU s"
    )
    for name, row in rows("openems").items():
        simulation, figures, seconds = solve(board(row), "normal", options)
        f_peak, peak = resistance_peak_near(simulation, float(row["f_peak_r_ghz"]) * 1e9)
        best = figures.f_axial_ratio_hz
        table.row(
            name,
            table.against(figures.f_match_hz / 1e9, row["f_match_ghz"], FREQUENCY_LIMIT),
            table.against(f_peak / 1e9, row["f_peak_r_ghz"], FREQUENCY_LIMIT),
            table.against(peak, row["peak_r_ohm"], RESISTANCE_LIMIT, 1),
            table.against(best / 1e9, row["f_ar_min_ghz"], FREQUENCY_LIMIT) if best else "",
            f"{simulation.cells:,}",
            f"{seconds:.0f}",
        )
    return table.misses


def hfss(options):
    table = Table("Board", "Figure", "HFSS, GHz", "openEMS, GHz", "HFSS also", "openEMS also")
    for name in ("hfss-square", "hfss-cp"):
        row = rows("third_party")[name]
        margin = (float(row["board_mm"].split("x")[0]) - float(row["length_mm"])) / 2
        design = board(row, freq=f"{row['f_ghz']}GHz", margin=f"{margin:.4f}mm")
        _, figures, _ = solve(design, "normal", options)
        if figures.f_axial_ratio_hz:
            also = f"{figures.axial_ratio_min_db:.2f} dB; "
            also += f"deepest S11 at {figures.f_match_hz / 1e9:.3f} GHz"
        else:
            also = f"gain {figures.gain_dbi:.2f} dBi; efficiency {figures.efficiency_pct:.0f} %"
        found = (figures.f_axial_ratio_hz or figures.f_match_hz) / 1e9
        error = table.against(found, row["f_ghz"], HFSS_LIMIT)
        table.row(name, row["f_is"], row["f_ghz"], error, row["other"], also)
    return table.misses


def convergence(options):
    table = Table(
        *("Board", "Mesh", "Cells", "Deepest S11, GHz", "Peak R, Ω", "Best AR"),
        *("Efficiency, %", "Gain, dBi", "CPU s"),
    )
    for name in CONVERGENCE_ROWS:
        for mesh in MESHES:
            simulation, figures, seconds = solve(board(rows("openems")[name]), mesh, options)
            best = figures.f_axial_ratio_hz
            table.row(
                *(name, mesh, f"{simulation.cells:,}", f"{figures.f_match_hz / 1e9:.4f}"),
                f"{figures.peak_resistance_ohm:.1f}",
                f"{figures.axial_ratio_min_db:.2f} dB at {best / 1e9:.4f} GHz" if best else "",
                *(f"{figures.efficiency_pct:.1f}", f"{figures.gain_dbi:.2f}", f"{seconds:.0f}"),
            )
    return 0


def main():
    tables = {table.__name__: table for table in (reference, hfss, convergence)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--keep", type=Path, help="keep results here, and reuse them")
    parser.add_argument("--python", help="the interpreter that has openEMS")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no table is called {unknown.pop()}")
    misses = sum(tables[name](options) for name in options.tables or tables)
    print(f"\n{misses} figures are outside their limits")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
