"""The installed package works outside the checkout, with its templates and data."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from tests.support import BOARD_FLAGS, ROOT, require_program

pytestmark = pytest.mark.slow


def call(*command, cwd=None):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=clean, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install_and_design(requirement, folder, *, own_dependencies):
    call(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    python = shutil.which("python", path=scripts)
    if not own_dependencies:
        # A path file adds the libraries here, but not the path files among them: no checkout.
        site = call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
        Path(site, "libraries.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--no-compile"] if own_dependencies else ["--no-deps", "--ignore-installed"]
    call(sys.executable, "-m", "pip", "--python", python, "install", *flags, requirement)
    where = call(python, "-c", "import patch2eda; print(patch2eda.__file__)", cwd=folder)
    assert Path(where.strip()).resolve().is_relative_to((folder / "venv").resolve())
    command = [scripts / "patch2eda", "design", *BOARD_FLAGS, "--feed", "inset", "-o", "out"]
    call(*command, "--format", "all,png", cwd=folder)
    written = {path.name for path in (folder / "out").iterdir()}
    assert {"patch.s1p", "patch.cir", "patch.gds", "patch.dxf", "patch.html"} <= written


def test_the_wheel_with_only_its_declared_dependencies(tmp_path):
    call(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert any(name.endswith("/LICENSE") for name in names)
    assert "patch2eda/py.typed" in names
    install_and_design(wheel, tmp_path, own_dependencies=True)


def test_pip_install_from_git(tmp_path):
    require_program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install_and_design(f"git+{ROOT.as_uri()}", tmp_path, own_dependencies=False)
