"""Installing a benchmark model, from the network or from a folder. It appears whole and checked, or not at all."""

import hashlib
import os
import re
import shutil
import tempfile
import textwrap
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path, PurePosixPath

from wellopt_cli.deck.benchmarks.catalog import data_folders, deck_name
from wellopt_cli.deck.benchmarks.sources import BENCHMARKS, FLUIDS_FILE, Benchmark, SourceFile
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.syntax.files import read_text
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.reservoir.fingerprint import fingerprint

_TIMEOUT_SECONDS = 20.0
_MOST_FILES_SEARCHED = 100_000
_PROPS = re.compile(r"^PROPS\b.*?(?=^(?:REGIONS|SOLUTION)\b)", re.MULTILINE | re.DOTALL)


def fetch_model(name: str, mirror: str) -> Path:
    """Download a model from `mirror`/repository/commit/path. Returns its deck."""
    import pooch
    import requests

    deck_name(name)
    if not re.match(r"https?://[^/]", mirror):
        raise InputError(f"The mirror '{mirror}' is not a web address. Start it with https:// or http://.")
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    otherwise = f"Try again, or download the files yourself and run `wellopt data import {name} FOLDER`."

    def download(file: SourceFile, folder: Path) -> None:
        address = f"{mirror.rstrip('/')}/{BENCHMARKS[name].repository}/{file.path}"
        try:
            pooch.retrieve(address, file.sha256, file.name, folder, downloader=downloader)
        except requests.RequestException as error:
            if error.response is not None:
                cause = f"the server answered {error.response.status_code}"
            elif isinstance(error, requests.exceptions.ChunkedEncodingError):
                cause = "the download was cut off"
            else:
                cause = "the server does not answer"
            raise WelloptError(f"Can't download {address}: {cause}. {otherwise}") from None
        except ValueError:
            raise WelloptError(f"{address} is not the expected file: its SHA-256 differs. {otherwise}") from None

    return _install(name, download)


def import_model(name: str, source: Path) -> Path:
    """Copy a model's files from anywhere under `source`. Their values must be the published ones."""
    deck_name(name)
    if not source.is_dir():
        raise InputError(f"{source} is not a folder. Give the folder that holds the model's files, unpacked.")
    files = list(islice(_files_under(source), _MOST_FILES_SEARCHED))

    def copy(file: SourceFile, folder: Path) -> None:
        published = PurePosixPath(file.path).name
        names = [published, file.name, *([deck_name(name)] if file.name == FLUIDS_FILE else [])]
        found = [path for wanted in names for path in files if path.name.casefold() == wanted.casefold()]
        if not found:
            wanted = ", ".join(PurePosixPath(each.path).name for each in BENCHMARKS[name].files)
            raise InputError(f"{source} holds no {published}. The {name} model needs {wanted}.")
        exact = (path for path in found if hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256)
        shutil.copyfile(next(exact, found[0]), folder / file.name)

    try:
        return _install(name, copy)
    except _NotTheModel as error:
        raise InputError(
            f"The files in {source} are not the published {name} model: {error} "
            "To optimize a model of your own, write `model: {deck: PATH}` in the config."
        ) from None


def is_published_model(name: str, deck: Path) -> bool:
    return fingerprint(read_deck(deck)) == BENCHMARKS[name].fingerprint


class _NotTheModel(WelloptError):
    pass


def _files_under(folder: Path) -> Iterator[Path]:
    for parent, children, names in os.walk(folder):
        children[:] = sorted(child for child in children if not child.startswith("."))
        yield from (Path(parent, name) for name in sorted(names))


def _install(name: str, obtain: Callable[[SourceFile, Path], None]) -> Path:
    benchmark, target = BENCHMARKS[name], data_folders()[0] / name
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{name}-", dir=target.parent) as temporary:
            staged = Path(temporary)
            for file in benchmark.files:
                obtain(file, staged)
            _assemble(name, benchmark, staged)
            target.mkdir(exist_ok=True)
            # The deck goes last, since it marks the model as installed.
            for file_name in [*(file.name for file in benchmark.files), deck_name(name)]:
                _move_in(staged / file_name, target / file_name)
    except OSError as error:
        raise WelloptError(
            f"Can't install the model in {target}: {error.strerror} ({error.filename}). WELLOPT_DATA sets the folder."
        ) from None
    return target / deck_name(name)


def _assemble(name: str, benchmark: Benchmark, folder: Path) -> None:
    deck = folder / deck_name(name)
    try:
        section = _PROPS.search(read_text(folder / FLUIDS_FILE))
        if section is None:
            raise InputError("its deck has no PROPS section.")
        props = "\n".join(keyword.text for keyword in scan_text(section[0], FLUIDS_FILE, folder))
        credit = textwrap.fill(benchmark.credit, 100, initial_indent="-- ", subsequent_indent="-- ")
        deck.write_text(f"{credit}\n{benchmark.deck.format(props=props)}", encoding="utf-8")
        if not is_published_model(name, deck):
            raise InputError("its grid, rock or fluids differ.")
    except InputError as error:
        raise _NotTheModel(str(error).replace(f"{folder}{os.sep}", "")) from None


def _move_in(new: Path, place: Path) -> None:
    """A different file already there is kept under another name."""
    if place.exists() and place.read_bytes() != new.read_bytes():
        backups = (place.with_name(f"{place.name}.old{number or ''}") for number in range(1000))
        place.rename(next(backup for backup in backups if not backup.exists()))
    new.replace(place)
