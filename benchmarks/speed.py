"""Speed, as ratios within one run. Run it on a quiet Linux or macOS machine.

    python benchmarks/speed.py [TABLE ...]

The tables of docs/speed.md are `startup` and `solver`; the second needs openEMS. The exit status
is 1 if a ratio misses its goal.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time

from judge import parser, print_head, print_row, rows

import patch2eda

COMMAND = [sys.executable, "-m", "patch2eda"]
BOARD = {"freq": "2.45GHz", "substrate": "RO4350B", "height": "1.524mm", "feed": "inset"}
# pydantic loads nothing until a name is taken from it; scikit-rf's MLine loads scipy.constants.
LIBRARIES = (
    "import click, ezdxf, gdstk, gerber_writer, jinja2, numpy, scipy.constants, skrf.media;"
    "from pydantic import Field, TypeAdapter"
)
SOLVER_BOARDS = ("inset-ro4003", "inset-10g", "probe-fr4", "probe-er10", "disk", "cp-l1", "cp-5g8")


def flags_of(spec):
    return [word for name, value in spec.items() for word in (f"--{name}", value)]


def timed(command):
    """Seconds, and the peak memory in megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"exit status {child.returncode} from {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def seconds_of(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def startup(folder, _):
    command = [*COMMAND, "design", *flags_of(BOARD), "--model", "cad", "-o", folder]
    pairs = [(timed([sys.executable, "-c", LIBRARIES])[0], timed(command)[0]) for _ in range(15)]
    bare, whole = (statistics.median(times) for times in zip(*pairs, strict=True))
    # A new frequency each time, so that nothing is remembered from the last design.
    specs = [BOARD | {"freq": 2.4e9 + 1e5 * step, "model": "cad"} for step in range(300)]
    one = statistics.median(seconds_of(patch2eda.design, **spec) for spec in specs)
    print_head("Libraries' import", "Whole command", "Ratio", "One design in a running process")
    print_row(f"{bare:.2f} s", f"{whole:.2f} s", f"{whole / bare:.2f}", f"{1e3 * one:.1f} ms")
    return whole / bare <= 1.25


def solver(folder, options):
    titles = ("`verify`", "One analysis", "Times faster", "Whole `design`", "Share of `verify`")
    print_head("Board", *titles, "Memory")
    met = True
    for name in SOLVER_BOARDS:
        spec = rows("benchmark")[name]
        runs = [timed([*COMMAND, "design", *flags_of(spec), "-o", folder]) for _ in range(3)]
        whole, memory = sorted(runs)[1]
        verify = [*COMMAND, "verify", f"{folder}/{name}.json", "--threads", str(options.threads)]
        judge, _ = timed(verify + (["--python", options.python] if options.python else []))
        sizes = patch2eda.load(f"{folder}/{name}.json").dimensions.given()
        one = statistics.median(seconds_of(patch2eda.analyze, **spec, **sizes) for _ in range(3))
        print_row(
            *(name, f"{judge:.1f} s", f"{one:.2f} s", f"{judge / one:.0f}"),
            *(f"{whole:.2f} s", f"{whole / judge:.2f}", f"{memory:.0f} MB"),
        )
        met &= judge / one >= 15 and whole <= judge / 2 and memory < 1000
    return met


def main():
    tables, flags = {"startup": startup, "solver": solver}, parser(__doc__)
    flags.add_argument("tables", nargs="*", metavar="TABLE", default=list(tables))
    options, status = flags.parse_args(), 0
    compileall.compile_dir(patch2eda.__path__[0], quiet=1)  # as pip does for an installed package
    for name in options.tables:
        print(f"\n## {name}\n")
        with tempfile.TemporaryDirectory() as folder:
            met = tables[name](folder, options)
        print("\nEvery goal is met." if met else "\nMISSED a goal.")
        status |= not met
    return status


if __name__ == "__main__":
    sys.exit(main())
