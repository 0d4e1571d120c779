"""An installed wellopt finds its configs and runs with no checkout beside it. Nothing is downloaded."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.experiments import ROOT

pytest.importorskip("hatchling")

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for name in ("wellopt_cli", "configs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def _install(requirement, tmp_path):
    """Gives a function that runs the installed command."""
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, requirement], check=True)
    shutil.rmtree(tmp_path / "source")
    environment = os.environ | {"PYTHONPATH": str(site)}

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True, check=True)

    where = run(sys.executable, "-c", "import wellopt_cli; print(wellopt_cli.__file__)").stdout
    assert where.startswith(str(site))
    return lambda *arguments: run(shutil.which("wellopt", path=site / "bin"), *arguments).stdout


def test_a_wheel_runs_a_shipped_config(tmp_path, source):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source], check=True)
    wellopt = _install(next(tmp_path.glob("wellopt-*.whl")), tmp_path)
    assert "paused, 34 simulations" in wellopt("run", "punq_case3b", "--runs", "1", "--max-sims", "34")


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_install_from_a_git_url_has_every_shipped_config(tmp_path, source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--no-gpg-sign", "--message", "Test"]):
        subprocess.run([*git, *command], check=True)
    wellopt = _install(f"git+{source.as_uri()}", tmp_path)
    names = sorted(path.stem for path in (ROOT / "configs").glob("*.yaml"))
    assert [line.split(":")[0] for line in wellopt("validate", *names).splitlines() if line[0] != " "] == names
