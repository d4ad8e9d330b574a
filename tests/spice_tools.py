"""Running exported netlists in ngspice."""

import re
import subprocess

import numpy as np
import skrf

from tests.support import require_program


def ngspice(path):
    """The log of a batch run, which must hold no complaint: ngspice exits 0 despite them."""
    done = subprocess.run(
        [require_program("ngspice"), "-b", str(path)], capture_output=True, text=True, timeout=20
    )
    log = done.stdout + done.stderr
    assert done.returncode == 0, log[-2000:]
    complaint = re.search(r"(?im)^.*(warning|error|singular|failed|too small|abort|gmin).*$", log)
    assert complaint is None, complaint[0]
    return log


def printed_table(log):
    """The rows of `print`, without their index."""
    rows = [line.split()[1:] for line in log.splitlines() if re.match(r"\d+\t", line)]
    return np.array(rows, dtype=float)


def read_touchstone(path):
    network = skrf.Network()
    network.read_touchstone(str(path))
    return network


def assert_spice_matches_touchstone(design, folder):
    design.export(folder, ["touchstone", "spice"])
    table = printed_table(ngspice(folder / f"{design.name}_bench.cir"))
    network = read_touchstone(folder / f"{design.name}.s1p")
    np.testing.assert_allclose(table[:, 0], network.f, rtol=1e-9)
    np.testing.assert_allclose(
        table[:, 1] + 1j * table[:, 2], network.s[:, 0, 0], atol=1e-4, rtol=0
    )


def assert_runs_in_time(design, folder):
    """An operating point under DC bias, then a transient, both with clean logs."""
    design.export(folder, ["spice"])
    period = 1 / design.spec.freq
    deck = folder / "user.cir"
    deck.write_text(
        f"* user's deck\n.include {design.name}.cir\n"
        f"V1 in 0 DC 1 SIN(1 1 {design.spec.freq} {10 * period})\n"
        f"R1 in port 50\nX1 port 0 {design.name}\n"
        f"V2 hard 0 DC 1\nX2 hard 0 {design.name}\n"
        f".control\nop\nprint v(port)\ntran {period / 40} {30 * period}\n"
        "print length(time)\nquit\n.endc\n.end\n"
    )
    log = ngspice(deck)
    assert float(re.search(r"length\(time\) = (\S+)", log)[1]) > 400
    return float(re.search(r"v\(port\) = (\S+)", log)[1])
