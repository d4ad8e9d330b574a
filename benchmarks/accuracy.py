"""Design the twelve benchmark specifications with defaults, and judge each layout in openEMS.

    python benchmarks/accuracy.py [TABLE ...]

The tables of docs/accuracy.md are `fullwave`, `cad`, `bare` (fullwave with no connector) and
`tuned` (after `verify --tune`). The exit status is 1 if the default model or tuning misses a goal.
"""

import sys

from judge import parser, print_head, print_row, rows, solve

import patch2eda

TABLES = {
    "fullwave": {},
    "cad": {"model": "cad"},
    "bare": {"connector": "none"},
    "tuned": {},
}
COLUMNS = ("Board", "Connector", "S11, dB", "Deepest S11 off by", "Axial ratio", "openEMS runs")


def judged(table, spec, options):
    design = patch2eda.design(**spec, **TABLES[table])
    if table != "tuned":
        return design, solve(design, options.mesh, options)[1], 1
    settings = {"mesh": options.mesh, "python": options.python, "threads": options.threads}
    result = patch2eda.verify(design, tune=True, **settings)
    return result.design, result.performance, result.runs


def print_table(table, options):
    """Prints the table, and returns the goals that it misses."""
    print(f"\n## {table}\n")
    print_head(*COLUMNS)
    missed, deep, specs = [], 0, rows("benchmark")
    for name, spec in specs.items():
        design, figures, runs = judged(table, spec, options)
        shift = 100 * (figures.f_match_hz / design.spec.freq - 1)
        circular, connector = figures.hand is not None, design.layout.connector
        print_row(
            name,
            connector.name if connector else "none",
            f"{figures.s11_db:.1f}",
            "" if circular else f"{shift:+.2f} %",
            f"{figures.axial_ratio_db:.1f} dB, {figures.hand.upper()}" if circular else "",
            runs,
        )
        s11_limit, axial_limit = (-15 if circular else -20, 1.5) if table == "tuned" else (-10, 3)
        deep += figures.s11_db <= -15
        if figures.s11_db > s11_limit:
            missed.append(f"{name}: S11 above {s11_limit} dB")
        if circular and (figures.axial_ratio_db > axial_limit or figures.hand != spec["pol"]):
            missed.append(f"{name}: axial ratio above {axial_limit} dB, or the wrong hand")
        if not circular and abs(shift) > 0.3:
            missed.append(f"{name}: deepest S11 over 0.3 % off")
    print(f"\n{deep} of {len(specs)} are at -15 dB or better.")
    return [*missed, *(["fewer than ten at -15 dB"] if deep < 10 else [])]


def main():
    flags = parser(__doc__)
    flags.add_argument("--mesh", default="normal")
    flags.add_argument("tables", nargs="*", metavar="TABLE", default=["fullwave", "cad"])
    options, status = flags.parse_args(), 0
    for table in options.tables:
        missed = print_table(table, options)
        if table != "cad":  # shown for comparison; it has no goal
            print("\n".join(f"MISSED {goal}" for goal in missed) or "Every goal is met.")
            status |= bool(missed)
    return status


if __name__ == "__main__":
    sys.exit(main())
