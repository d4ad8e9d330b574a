"""Running a design's openEMS script, with progress and a time limit."""

import logging
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from patch2eda.core.errors import ToolError
from patch2eda.export import openems
from patch2eda.public_design import Design
from patch2eda.studies.verify.interpreter import find_interpreter
from patch2eda.studies.verify.process import run_program
from patch2eda.studies.verify.settings import SolverSettings
from patch2eda.studies.verify.simulation import Simulation, read_simulation

_log = logging.getLogger("patch2eda")

_CELLS = re.compile(r"mesh: (\d+) cells")
_PORT = re.compile(r"^Simulating port (\d+) of (\d+)")
_STEPS = re.compile(r"Max\. number of timesteps: (\d+)")
_STEP = re.compile(r"Timestep:\s*(\d+)")
_BLOWN_UP = re.compile(r"Energy: ~\s*-?(nan|inf)", re.IGNORECASE)


def simulate(design: Design, settings: SolverSettings, label: str = "openEMS") -> Simulation:
    """Run the script that `--format openems` writes. Raises ToolError unless it gives a result."""
    python = find_interpreter(settings.python)
    watcher = _Watcher(label, settings.mesh)
    with tempfile.TemporaryDirectory(prefix="patch2eda-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (text,) = openems.render(design).values()
        (folder / "model.py").write_bytes(text)
        command = [python, "-u", "model.py", "--mesh", settings.mesh]
        command += ["--threads", str(settings.threads)]
        # The field dumps go in our folder, so they are removed even if the script is killed.
        environment = {"TMPDIR": name, "OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
        try:
            status = run_program(command, folder, environment, settings.timeout, watcher.read)
        except TimeoutError:
            raise ToolError(
                f"openEMS was stopped at the time limit of {settings.timeout:g} s; "
                "raise --timeout, or use a coarser --mesh"
            ) from None
        results = list(folder.glob("*_openems.json"))
        if status or not results:
            raise ToolError(watcher.failure(status))
        return read_simulation(results[0].read_bytes())


@dataclass
class _Watcher:
    """Turns the script's output into progress, and into the reason for a failure."""

    label: str
    mesh: str
    steps: int = 0
    last_line: str = "no output"

    def read(self, line: str) -> None:
        self.last_line = line or self.last_line
        if _BLOWN_UP.search(line):
            raise ToolError("openEMS gave NaN: the fields grew without bound; try another --mesh")
        if found := _CELLS.search(line):
            _log.info(f"{self.label}: {self.mesh} mesh, {int(found[1]):,} cells")
        elif found := _STEPS.search(line):
            self.steps = int(found[1])
        elif (found := _STEP.search(line)) and self.steps:
            _log.info(
                f"{self.label}: {int(found[1]) / self.steps:.0%} of at most {self.steps:,} steps"
            )
        elif (found := _PORT.search(line)) and found[2] != "1":
            _log.info(f"{self.label}: port {found[1]} of {found[2]}")
        elif line.startswith("Not settled"):
            _log.info(f"{self.label}: not settled yet; running for longer")

    def failure(self, status: int) -> str:
        if self.last_line.startswith("error: "):  # the script's own, which names the fix
            return self.last_line.removeprefix("error: ")
        cause = f"was killed by signal {-status}" if status < 0 else "gave no result"
        return (
            f"openEMS {cause} ({self.last_line[:200]}); to see all its output, "
            "write the script with `patch2eda export --format openems` and run it"
        )
