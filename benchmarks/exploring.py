"""Search for six requests, and judge each first choice in openEMS.

    python benchmarks/exploring.py [REQUEST ...]

It prints the table of docs/accuracy.md. The search is the whole command, in wall-clock and in CPU
seconds; openEMS's time is on one thread. With --keep, a search is made only once. The exit status
is 1 if a first choice misses its request, or if the request that physics forbids is said to be met.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bands import in_band
from judge import parser, print_head, print_row, solve

import patch2eda

REQUESTS = {
    "wifi": "--band 2400-2483.5MHz --substrate FR-4",
    "5ghz": "--band 5150-5850MHz",
    "gnss": "--band 1559-1610MHz --pol rhcp --board 120x120mm --max-height 20mm",
    "satellite": "--band 2415-2435MHz --pol rhcp --board 60x60mm",
    "radar": "--band 24.05-24.25GHz --gain 15dBi",
    "forbidden": "--band 863-928MHz --board 100x100mm --max-height 2mm --gain 6dBi",
}


def searched(name, folder):
    """The command's exit status, what it printed, and its times. A kept one is not repeated."""
    kept = Path(folder, name, "search.json")
    if not kept.exists():
        start, before = time.perf_counter(), sum(os.times()[2:4])
        command = [sys.executable, "-m", "patch2eda", "explore", *REQUESTS[name].split(), "--json"]
        done = subprocess.run([*command, "-o", kept.parent], capture_output=True, text=True)
        times = f"{time.perf_counter() - start:.0f} / {sum(os.times()[2:4]) - before:.0f}"
        said = done.stderr.splitlines()[-1] if done.returncode else json.loads(done.stdout)
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([done.returncode, said, times]))
    return json.loads(kept.read_text())


def judged(name, options):
    """Prints the request's row, and returns whether all is as it should be."""
    with tempfile.TemporaryDirectory() as folder:
        status, said, times = searched(name, options.keep or folder)
        if status:
            print_row(name, said, *[""] * 4, times, "")
            return name == "forbidden" and status == 1 and "relax" in said
        first = said["candidates"][0]
        design = patch2eda.load(first["design"])
    spec, own = design.spec, design.performance.band
    simulation, _, slow = solve(design, options.mesh, options)
    s11, ratio, gain = in_band(spec, simulation)
    kind = [first[key] for key in ("array", "stack", "shape", "feed", "substrate", "height_mm")]
    print_row(
        name,
        ", ".join(map(str, filter(None, kind))),
        f"{first['yield_pct']:.0f}",
        f"{s11:.1f} / {own.worst_s11_db:.1f}",
        f"{ratio:.1f} / {own.worst_axial_ratio_db:.1f}" if ratio else "",
        f"{gain:.1f} / {own.least_gain_dbi:.1f}",
        times,
        f"{slow:.0f}",
    )
    return name != "forbidden" and s11 <= -10 and (ratio or 0) <= 3 and gain >= (spec.gain or -99)


def main():
    flags = parser(__doc__)
    flags.add_argument("--mesh", default="normal")
    flags.add_argument("requests", nargs="*", metavar="REQUEST", default=list(REQUESTS))
    options = flags.parse_args()
    figures = ("Yield, %", "S11, dB", "Axial ratio, dB", "Gain, dBi")
    print_head("Request", "First choice", *figures, "Search, s", "openEMS, s")
    missed = [name for name in options.requests if not judged(name, options)]
    print(f"\nMissed: {', '.join(missed) or 'none'}.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
