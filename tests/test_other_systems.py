"""What can be shown of Windows and macOS on Linux."""

import ast
import errno
import os
import subprocess
import sys
import types

import pytest

from tests.support.experiments import ROOT, histories, run, write_config
from wellopt_cli.errors import InputError
from wellopt_cli.store import layout
from wellopt_cli.store.disk.lock import RunBusy

# A Western code page for the console, and an error wherever text is read or written in the system's own encoding.
ENVIRONMENT = {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "cp437", "PYTHONWARNDEFAULTENCODING": "1"}


def command(*arguments):
    python = [sys.executable, "-m", "wellopt_cli" if os.name == "nt" else "tests.support.without_posix"]
    done = subprocess.run([*python, *map(str, arguments)], env=os.environ | ENVIRONMENT, capture_output=True)
    messages = done.stderr.decode("cp437")
    assert done.returncode == 0, messages
    assert not [line for line in messages.splitlines() if "EncodingWarning" in line and "wellopt_cli" in line]
    return done.stdout.decode("cp437")


def test_a_deck_is_run_by_spawned_workers_and_exported_without_posix_or_opm(tmp_path):
    folder = tmp_path / "поле 1"
    folder.mkdir()
    config = write_config(folder, "нефть", strategy={"name": "simultaneous", "iterations": 2})
    assert "finished, 26 simulations" in command("run", config, "--out", folder / "out", "--workers", 2)
    run(config, out=folder / "here")
    assert histories(folder / "out") == histories(folder / "here")
    assert "\\u043d" in command("table", folder / "out", "--format", "markdown")
    assert "PLAN.DATA" in command("export", folder / "out/нефть/run_01", folder / "plan")


def test_no_module_needs_posix_or_opm_to_be_imported():
    missing = {"opm", "fcntl", "resource", "pwd", "grp", "termios", "tty", "pty"}
    for path in (ROOT / "wellopt_cli").rglob("*.py"):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
                assert not missing & {name.partition(".")[0] for name in names}, path


def test_locks_on_windows(tmp_path, monkeypatch):
    taken = []

    def locking(descriptor, mode, size):
        if taken:
            raise OSError(errno.EACCES, "Permission denied")
        taken.append(descriptor)

    monkeypatch.setitem(sys.modules, "msvcrt", types.SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(sys, "platform", "win32")
    first = layout.lock_run(tmp_path)
    first.release()
    assert first.exclusive and taken
    with pytest.raises(RunBusy):
        layout.lock_run(tmp_path)


@pytest.mark.parametrize("name", ["con", "Aux", "NUL.v2", "com1"])
def test_a_name_that_windows_keeps_for_a_device_is_refused_there(monkeypatch, name):
    monkeypatch.setattr(sys, "platform", "win32")
    assert layout.check_name(f"the {name}") and layout.check_name("control")
    with pytest.raises(InputError, match="device"):
        layout.check_name(name)


def test_names_that_differ_only_in_case_share_a_folder_there(tmp_path, monkeypatch):
    configs = [write_config(tmp_path, name) for name in ("box", "Box")]
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(InputError, match="share a folder"):
        run(*configs, out=tmp_path)
