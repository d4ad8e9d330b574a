"""How a batch's time and memory grow from 100 to 1,000 rows. Needs Linux or macOS.

    python benchmarks/batch_scaling.py [FLAG ...]

The flags go to `patch2eda batch`, after `--model cad --format touchstone,gds`.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

KINDS = ("rectangular,inset", "rectangular,probe", "circular,probe", "truncated-corner,probe")


def table(rows):
    rng = random.Random(0)
    lines = (f"{rng.uniform(2, 4):.4f},RO4350B,1.524mm,{KINDS[i % 4]}\n" for i in range(rows))
    return "freq (GHz),substrate,height,shape,feed\n" + "".join(lines)


def measure(path, flags):
    """Wall seconds, processor seconds with the workers', and the largest process's megabytes."""
    command = [sys.executable, "-m", "patch2eda", "batch", path, "-o", path.with_suffix("")]
    command += ["--model", "cad", "--format", "touchstone,gds", *flags]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"the batch failed with status {process.returncode}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def show(label, values):
    print(f"{label:24}", *(f"{value:12.2f}" for value in values), flush=True)
    return values


def main(flags):
    print(f"{'':24}", *(f"{heading:>12}" for heading in ("wall s", "processor s", "peak MB")))
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100, 550, 1000):
            path = Path(folder) / f"{rows}.csv"
            path.write_text(table(rows))
            results[rows] = show(f"{rows} rows", measure(path, flags))
        show("1000 rows, all kept", measure(path, flags))
    show("1000 / 100", [b / a for a, b in zip(results[100], results[1000], strict=True)])
    # 1 if time is linear in the rows, whatever starting up costs.
    steps = list(zip(*results.values(), strict=True))[:2]
    show("second 450 / first 450", [(c - b) / (b - a) for a, b, c in steps])


if __name__ == "__main__":
    main(sys.argv[1:])
