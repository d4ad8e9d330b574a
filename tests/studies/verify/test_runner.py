"""Starting, watching and stopping the solver, with stand-ins for its interpreter."""

import os
import signal
import subprocess
import sys
import time

import pytest

from patch2eda.studies.verify import interpreter
from tests.openems_tools import fake_python, python_that_gives, results_of
from tests.support import ROOT, assert_refused, run, sample

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")


@pytest.fixture
def design_file(tmp_path):
    return sample().export(tmp_path / "out", "touchstone")[0]


def assert_nothing_written(design_file):
    assert sorted(path.name for path in design_file.parent.iterdir()) == ["patch.json", "patch.s1p"]


def endless_solver(folder):
    """It holds a lock until it dies, and ignores every signal that it can."""
    return fake_python(
        folder,
        "import fcntl, signal\n"
        "for s in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):\n"
        "    signal.signal(s, signal.SIG_IGN)\n"
        f"lock = open({str(folder / 'lock')!r}, 'w'); fcntl.flock(lock, fcntl.LOCK_EX)\n"
        "lock.write(os.getcwd()); lock.flush()\n"
        "time.sleep(40)",
    )


def assert_solver_is_gone(folder):
    import fcntl

    with open(folder / "lock") as lock:
        for _ in range(100):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.1)
        else:
            pytest.fail("the solver is still running")
        scratch = lock.read()
    assert scratch
    assert not os.path.exists(scratch)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_stops_the_solver(tmp_path, design_file, name):
    number, python = getattr(signal, name), endless_solver(tmp_path)
    with subprocess.Popen(
        [sys.executable, "-m", "patch2eda", "verify", design_file, "--python", python],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # as in a terminal
    ) as command:
        lock = tmp_path / "lock"
        while command.poll() is None and not (lock.exists() and lock.read_text()):
            time.sleep(0.05)
        command.send_signal(number)
        assert command.wait(timeout=30) == 128 + number
        assert "Traceback" not in command.stderr.read()
    assert_solver_is_gone(tmp_path)
    assert_nothing_written(design_file)


def test_the_time_limit_stops_the_solver(tmp_path, design_file):
    outcome = run("verify", design_file, "--python", endless_solver(tmp_path), "--timeout", "2s")
    assert outcome.status == 1
    assert "time limit of 2 s" in outcome.err
    assert_solver_is_gone(tmp_path)
    assert_nothing_written(design_file)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("sys.exit('error: the run did not converge: try again')", "did not converge"),
        ("print('[@ 4s] Timestep: 90 || Energy: ~-nan (- nandB)'); time.sleep(40)", "NaN"),
        ("raise MemoryError", "MemoryError"),
        ("sys.stdout.buffer.write(b'\\xff\\x1b[2J' * 99999)", "gave no result"),
        ("pass", "gave no result"),
        ("open('patch_openems.json', 'w').write('{\"run\": ')", "incomplete"),
    ],
)
def test_a_failed_run_is_an_error(tmp_path, design_file, body, words):
    assert_refused(run("verify", design_file, "--python", fake_python(tmp_path, body)), 1, words)
    assert_nothing_written(design_file)


@pytest.mark.parametrize("where", ["impedance_ohm", "broadside_y", "performance"])
def test_nan_in_the_results_is_an_error(tmp_path, design_file, where):
    results = results_of(sample())
    if where == "performance":
        results[where]["efficiency_pct"] = float("nan")
    else:
        results[where][7][0] = float("nan")
    python = python_that_gives(tmp_path, results)
    assert_refused(run("verify", design_file, "--python", python, "--json"), 1, "NaN")
    assert_nothing_written(design_file)


def test_without_openems_it_says_how_to_install_it(design_file, monkeypatch):
    monkeypatch.setattr(interpreter, "_USUAL", ("false", "no-such-python"))
    monkeypatch.delenv(interpreter.ENVIRONMENT_VARIABLE, raising=False)
    assert_refused(run("verify", design_file), 1, "no Python that has openEMS", "apt install")
    assert_refused(run("verify", design_file, "--python", "false"), 1, "cannot import openEMS")
    assert_refused(run("verify", design_file, "--python", design_file), 1, "no such program")


def test_the_search_passes_over_interpreters_without_openems(tmp_path, monkeypatch):
    python = str(fake_python(tmp_path, ""))
    monkeypatch.delenv(interpreter.ENVIRONMENT_VARIABLE, raising=False)
    monkeypatch.setattr(interpreter, "_USUAL", ("false", "no-such-python", python))
    assert interpreter.find_interpreter() == python
    monkeypatch.setenv(interpreter.ENVIRONMENT_VARIABLE, "true")
    assert interpreter.find_interpreter().endswith("true")
    assert interpreter.find_interpreter(python) == python


def test_progress_and_options_pass_between_command_and_script(tmp_path, design_file, caplog):
    body = (
        "print('Max. number of timesteps: 4000 ( --> 2.6 * Excitation signal length)')\n"
        "print('[@        4s] Timestep:         1000 || Speed:   97.2 MC/s')\n"
        "sys.exit('error: ' + ' '.join(sys.argv[3:]))"
    )
    options = ["--mesh", "fine", "--threads", "3"]
    outcome = run("verify", design_file, "--python", fake_python(tmp_path, body), *options)
    assert outcome.err.endswith(f"Error: {' '.join(options)}\n")
    assert caplog.messages == ["openEMS: 25% of at most 4,000 steps"]
