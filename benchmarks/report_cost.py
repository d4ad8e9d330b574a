"""What the report adds to a design, as a ratio to importing the libraries in the same process.

Run `python benchmarks/report_cost.py`. Each figure is the least CPU time of several new
processes, and takes in the report's own imports and the compilation of its template.
"""

import json
import subprocess
import sys

RUNS = 7
CASES = {
    "inset, cad": {"model": "cad"},
    "rhcp, cad": {"model": "cad", "pol": "rhcp"},
    "inset, fullwave": {"model": "fullwave"},
    "million points, cad": {"model": "cad", "points": 1_000_001},
}
ONE_RUN = """
import json, sys, time
start = time.process_time()
import click, ezdxf, gdstk, jinja2, numpy, pydantic, skrf
libraries = time.process_time() - start
import patch2eda
from patch2eda.export import render
options = json.loads(sys.argv[1])
design = patch2eda.design(freq="2.45GHz", substrate="RO4350B", height="1.524mm", **options)
start = time.process_time()
(page,) = render(design, "report", design_file=False).values()
print(json.dumps([libraries, time.process_time() - start, len(page)]))
"""


def main() -> None:
    print(f"{'design':22}{'libraries':>11}{'report':>9}{'ratio':>7}{'size':>8}")
    for name, options in CASES.items():
        command = [sys.executable, "-c", ONE_RUN, json.dumps(options)]
        runs = [json.loads(subprocess.check_output(command)) for _ in range(RUNS)]
        libraries, report, size = map(min, zip(*runs, strict=True))
        times = f"{1e3 * libraries:8.0f} ms{1e3 * report:6.0f} ms"
        print(f"{name:22}{times}{report / libraries:7.2f}{size / 1e3:5.0f} kB")


if __name__ == "__main__":
    main()
