"""Print how far the closed-form models are from openEMS, and from other people's results.

    python benchmarks/model_accuracy.py

Each board in data/openems.csv and data/third_party.csv is analysed as drawn. The output is
Markdown; docs/models.md quotes it.
"""

import csv
import statistics
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import patch2eda

DATA = Path(__file__).parent / "data"
MODELS = ("cad", "cavity", "tline")
LENGTHS = ("height", "length", "width", "radius", "cut", "feed_offset", "inset_gap")
LENGTHS += ("line_width", "probe_radius", "margin")
# For the boards whose source gives none; the frequency hardly depends on it.
ASSUMED_TAND = {"chang-57": 0.0012, "chang-45": 0.0012, "chang-29": 0.0012, "dietz": 0.02}

Row = dict[str, str]


def rows(stem: str) -> list[Row]:
    with open(DATA / f"{stem}.csv", newline="") as file:
        return list(csv.DictReader(file))


def analysed(row: Row, model: str) -> "patch2eda.Design | None":
    """The row's board by one model, or None if the model does not apply to its shape."""
    if model == "tline" and row["shape"] != "rectangular":
        return None
    options = {name: f"{row[f'{name}_mm']}mm" for name in LENGTHS if row.get(f"{name}_mm")}
    options |= {name: row[name] for name in ("shape", "feed", "er", "pol", "sigma") if name in row}
    return patch2eda.analyze(
        freq=f"{row.get('freq_ghz') or row['f_ghz']}GHz",
        tand=row["tand"] or ASSUMED_TAND[row["id"]],
        model=model,
        copper=0,
        connector="none",
        **options,
    )


def peak_resistance(design: "patch2eda.Design") -> tuple[float, float]:
    """Its frequency and its value, at the port."""
    frequencies = design.performance.f_resonance_hz * np.linspace(0.94, 1.06, 12_001)
    resistance = design.impedance(frequencies).real
    return float(frequencies[resistance.argmax()]), float(resistance.max())


def percent(found: float, reference: float) -> float:
    return 100 * (found / reference - 1)


def against_openems(row: Row, model: str) -> tuple[float, float, float] | None:
    """The error in per cent of the working frequency and the peak resistance; the deepest S11."""
    design = analysed(row, model)
    if design is None:
        return None
    figures = design.performance
    frequency = figures.f_axial_ratio_hz or figures.f_match_hz
    return (
        percent(frequency / 1e9, float(row["f_ar_min_ghz"] or row["f_match_ghz"])),
        percent(peak_resistance(design)[1], float(row["peak_r_ohm"])),
        figures.s11_min_db,
    )


def against_third_party(row: Row, model: str) -> float | None:
    """The error in per cent of the frequency that the row gives."""
    design = analysed(row, model)
    if design is None:
        return None
    frequency = {
        "deepest S11": design.performance.f_match_hz,
        "best axial ratio": design.performance.f_axial_ratio_hz,
        "peak resistance": peak_resistance(design)[0],
    }[row["f_is"]]
    return percent(frequency / 1e9, float(row["f_ghz"]))


def print_table(title: str, header: list[str], body: Iterable[list[str]]) -> None:
    print(f"{title}\n")
    for cells in (header, ["---"] * len(header), *body):
        print("| " + " | ".join(cells) + " |")
    print()


def main() -> None:
    boards = rows("openems")
    errors = {(row["id"], m): against_openems(row, m) for row in boards for m in MODELS}

    def cell(error: tuple[float, float, float] | None) -> str:
        return "{:+.2f} %, {:+.0f} %, {:.1f} dB".format(*error) if error else "-"

    print_table(
        "Against openEMS: error in frequency, error in peak resistance, and deepest S11",
        ["Board", "openEMS S11", *MODELS],
        (
            [row["id"], f"{row['s11_min_db']} dB", *(cell(errors[row["id"], m]) for m in MODELS)]
            for row in boards
        ),
    )
    groups: dict[str, list[str]] = {}
    for row in boards:
        groups.setdefault(f"{row['shape']}, {row['feed']}", []).append(row["id"])
    summary = []
    for group, names in groups.items():
        for model in MODELS:
            if found := [error for name in names if (error := errors[name, model])]:
                frequency, resistance, _ = np.abs(found).T
                summary.append(
                    [
                        f"{group} ({len(names)})",
                        model,
                        f"{statistics.median(frequency):.2f} / {max(frequency):.2f}",
                        f"{statistics.median(resistance):.0f} / {max(resistance):.0f}",
                    ]
                )
    print_table(
        "The same in per cent, as median / worst",
        ["Boards", "Model", "Frequency", "Peak resistance"],
        summary,
    )
    print_table(
        "Against other people's results: error in frequency",
        ["Board", "Source", "Frequency of", *MODELS],
        (
            [row["id"], row["kind"], row["f_is"]]
            + ["-" if (e := against_third_party(row, m)) is None else f"{e:+.1f} %" for m in MODELS]
            for row in rows("third_party")
        ),
    )


if __name__ == "__main__":
    main()
