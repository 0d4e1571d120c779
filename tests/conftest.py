import os
import signal
import sys
import tempfile

import pytest

# As in the command itself: threaded linear algebra rounds differently from run to run.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

_USER = os.getuid() if hasattr(os, "getuid") else 0  # on Windows each user has a temporary folder anyway

# Tests never see the user's data cache. The folder is kept, since compiled kernels and font lists may be cached in it.
_CACHE = os.path.join(tempfile.gettempdir(), f"wellopt-tests-{_USER}")
os.environ.update(XDG_CACHE_HOME=_CACHE, WIN_PD_OVERRIDE_LOCAL_APPDATA=_CACHE)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Puts a toy simulator in place of the real ones."""
    from tests.support.experiments import Toy, use_toy

    monkeypatch.setenv("TOY_FOLDER", str(tmp_path / "toy"))
    use_toy(monkeypatch.setattr)
    return Toy(tmp_path / "toy")


@pytest.fixture
def wellopt(monkeypatch, capsys):
    """Runs the command in this process, and gives its exit code, standard output and standard error."""
    from wellopt_cli.cli.app import main

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["wellopt", *map(str, arguments)])
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as stop:
            main()
        signal.signal(signal.SIGTERM, handler)
        return stop.value.code, *capsys.readouterr()

    return command
