import pytest


@pytest.fixture(autouse=True)
def _no_stored_histories(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))
