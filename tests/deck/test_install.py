"""`wellopt data`, against a server on loopback."""

import hashlib
import http.server
import shutil
import threading
from pathlib import PurePosixPath

import pytest
from typer.testing import CliRunner

from tests.support.reference import model_file
from tests.support.reservoirs import box_deck, box_reservoir
from wellopt_cli.cli.data import app
from wellopt_cli.deck.benchmarks import install
from wellopt_cli.deck.benchmarks.catalog import MODELS, find_model, load_model
from wellopt_cli.deck.benchmarks.sources import BENCHMARKS, FLUIDS_FILE, SourceFile
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.reservoir.fingerprint import fingerprint


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "data"


@pytest.fixture
def mirror():
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            body = server.files.get(self.path)
            if server.fault == "silent":
                release.wait(10)
            elif body is None:
                self.send_error(404)
            else:
                self.send_response(200)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write({"cut": body[:-5], "altered": body[::-1]}.get(server.fault, body))

        def log_message(self, *_):
            pass

    release = threading.Event()
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests, server.fault = {}, [], None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        release.set()
        server.shutdown()


@pytest.fixture
def small_egg(mirror, monkeypatch):
    """A box in Egg's place, so that these tests need no outside data."""
    text, porosity = box_deck((2, 2, 1)), "PORO\n4*0.2\n/\n"
    props = text[text.index("PROPS") : text.index("SOLUTION")]
    contents = {"in/PORO.INC": porosity.encode(), "BOX.DATA": text.encode()}
    benchmark = BENCHMARKS["egg"]._replace(
        repository="owner/box/1",
        files=tuple(
            SourceFile(name, path, hashlib.sha256(contents[path]).hexdigest())
            for name, path in zip(("PORO.INC", FLUIDS_FILE), contents, strict=True)
        ),
        deck=text.replace(props, "{props}\n").replace(porosity, "INCLUDE\nPORO.INC /\n"),
        fingerprint=fingerprint(box_reservoir((2, 2, 1))),
    )
    monkeypatch.setitem(BENCHMARKS, "egg", benchmark)
    mirror.files = {f"/owner/box/1/{path}": body for path, body in contents.items()}
    return contents


def data(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_fetch_installs_once_and_states_eggs_terms(mirror, small_egg):
    assert "egg: not installed" in data("status").stdout
    assert load_model("egg").synthetic
    with pytest.raises(InputError, match="wellopt data fetch egg"):
        load_model("egg", allow_synthetic=False)

    assert "non-commercial" in data("fetch", "egg", "--mirror", mirror.url).output
    assert not load_model("egg").synthetic
    assert "egg: installed" in data("status").stdout
    assert "already installed" in data("fetch", "egg", "--mirror", mirror.url).stdout
    assert len(mirror.requests) == 2


@pytest.mark.parametrize(
    ("fault", "cause"), [("altered", "SHA-256"), ("cut", "cut off|SHA-256"), ("silent", "not answer"), ("gone", "404")]
)
def test_a_failed_download_says_why_and_leaves_nothing(fault, cause, mirror, small_egg, data_folder, monkeypatch):
    if fault == "silent":
        monkeypatch.setattr(install, "_TIMEOUT_SECONDS", 0.2)
    if fault == "gone":
        mirror.files.popitem()
    mirror.fault = fault
    with pytest.raises(WelloptError, match=f"({cause}).*wellopt data import egg") as error:
        install.fetch_model("egg", mirror.url)
    assert error.value.exit_code == 1
    assert list(data_folder.iterdir()) == []


def test_fetch_restores_an_edited_model_and_keeps_the_edit(mirror, small_egg, data_folder):
    install.fetch_model("egg", mirror.url)
    (data_folder / "egg" / "PORO.INC").write_text("PORO\n4*0.3 /\n")
    assert "differs from the published" in data("status").stdout
    data("fetch", "egg", "--mirror", mirror.url)
    assert "egg: installed" in data("status").stdout
    assert "0.3" in (data_folder / "egg" / "PORO.INC.old").read_text()


def test_the_cache_comes_after_the_data_folder(mirror, small_egg, data_folder, tmp_path, monkeypatch):
    monkeypatch.delenv("WELLOPT_DATA")
    cached = install.fetch_model("egg", mirror.url)
    assert cached == tmp_path / "cache" / "egg" / "EGG.DATA"
    monkeypatch.setenv("WELLOPT_DATA", str(data_folder))
    assert find_model("egg") == cached
    shutil.copytree(cached.parent, data_folder / "egg")
    assert find_model("egg") == data_folder / "egg" / "EGG.DATA"


def test_import_takes_a_resaved_copy_but_not_other_values(small_egg, tmp_path):
    copy = tmp_path / "My Downloads" / "deep"
    copy.mkdir(parents=True)
    with pytest.raises(InputError, match=r"holds no PORO\.INC"):
        install.import_model("egg", copy.parent)
    (copy / "box.data").write_bytes(small_egg["BOX.DATA"].replace(b"\n", b"\r\n"))
    (copy / "poro.inc").write_text("PORO\n4*0.25 /\n")
    with pytest.raises(InputError, match="not the published egg model"):
        install.import_model("egg", copy.parent)
    assert find_model("egg") is None

    (copy / "poro.inc").write_text("PORO\n0.2 0.2 0.2 0.2 /\n")
    assert "non-commercial" in data("import", "egg", copy.parent).output
    assert not load_model("egg").synthetic


def test_an_unknown_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="punq or egg"):
        install.import_model("norne", tmp_path)


@pytest.mark.parametrize("name", MODELS)
def test_the_published_files_assemble_into_the_benchmark(name, mirror):
    benchmark = BENCHMARKS[name]
    for file in benchmark.files:
        address = PurePosixPath("/", benchmark.repository, file.path)
        mirror.files[str(address)] = model_file(f"{name}/{file.name}").read_bytes()
    fetched = read_deck(install.fetch_model(name, mirror.url))
    assert fingerprint(fetched) == fingerprint(read_deck(model_file(f"{name}/{name.upper()}.DATA")))
