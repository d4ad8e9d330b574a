"""What a finite board does to a design made for an infinite one, against the margin, in openEMS.

    python benchmarks/board_size.py

Prints the margin table of docs/accuracy.md.
"""

from judge import parser, print_head, print_row, solve

import patch2eda
from patch2eda.core.problem import Problem
from patch2eda.synthesis.circuit_fit import fit_circuit

MARGINS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.35)  # free-space wavelengths
# None of these is in the benchmark.
BOARDS = {
    "probe, εr 2.2": {"freq": 3.5e9, "er": 2.2, "tand": 9e-4, "height": 1.575e-3, "feed": "probe"},
    "probe, εr 6.15": {"freq": 3e9, "er": 6.15, "tand": 0.002, "height": 1.27e-3, "feed": "probe"},
    "probe, εr 11.2": {"freq": 4e9, "er": 11.2, "tand": 0.0022, "height": 1.27e-3, "feed": "probe"},
    "inset, εr 3.66": {"freq": 5e9, "er": 3.66, "tand": 0.0037, "height": 0.762e-3},
    "CP, εr 3.0": {
        "freq": 3e9, "er": 3.0, "tand": 0.001, "height": 1.524e-3, "shape": "nearly-square"
    },
}  # fmt: skip


def main():
    options = parser(__doc__).parse_args()
    print_head("Board", "Margin, λ0", "Resonance", "Q", "S11, dB", "Axial ratio, dB")
    for name, spec in BOARDS.items():
        for margin in MARGINS:
            design = patch2eda.design(**spec, margin=margin * 3e8 / spec["freq"], connector="none")
            simulation, figures, _ = solve(design, "normal", options)
            fit = fit_circuit(Problem(design.spec, design.substrate), design.dimensions, simulation)
            predicted = design.performance
            print_row(
                name,
                margin,
                f"{100 * (fit.resonance / predicted.f_resonance_hz - 1):+.2f} %",
                f"{100 * (fit.q / predicted.q - 1):+.0f} %",
                f"{figures.s11_db:.1f}",
                f"{figures.axial_ratio_db:.1f}" if figures.hand else "",
            )


if __name__ == "__main__":
    main()
