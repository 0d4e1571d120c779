"""Finding an installed Flow."""

import functools
import importlib.metadata
import os
import re
import shutil
import subprocess
from dataclasses import dataclass

from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.options import BackendName

PROGRAM_VARIABLE = "WELLOPT_FLOW"
_CHECKED_SINCE = (2026, 4)


@dataclass(frozen=True)
class Backend:
    version: str
    program: str | None = None  # None for the opm-simulators package

    @property
    def release(self) -> tuple[int, ...]:
        return tuple(int(part) for part in re.findall(r"\d+", self.version)[:2])

    @property
    def caveat(self) -> str | None:
        """What a user should be told before trusting this Flow."""
        if self.release >= _CHECKED_SINCE:
            return None
        return (
            f"Flow {self.version} is older than the release wellopt is checked against (2026.4). Release 2022.10 fails "
            "or is wrong on plans in which a producer stalls. The `flow` extra installs a newer one."
        )


def find_backend(name: BackendName | None = None) -> Backend:
    """The program named in $WELLOPT_FLOW, or else the package, or else `flow` on the path."""
    chosen = os.environ.get(PROGRAM_VARIABLE)
    if name == "package" or (name is None and not chosen):
        try:
            return Backend(importlib.metadata.version("opm-simulators"))
        except importlib.metadata.PackageNotFoundError:
            pass
    if name != "package":
        if program := shutil.which(chosen or "flow"):
            return _ask_version(os.path.abspath(program))
        if chosen:
            raise InputError(f"{PROGRAM_VARIABLE} is {chosen!r}, which is not a program. Correct it or unset it.")
    raise InputError(
        "OPM Flow is not installed. Install wellopt's `flow` extra (`pip install opm-simulators`, on Linux), "
        f"put a `flow` program on the path, or name one in {PROGRAM_VARIABLE}."
    )


@functools.cache
def _ask_version(program: str) -> Backend:
    try:
        answer = subprocess.run([program, "--version"], capture_output=True, stdin=subprocess.DEVNULL, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{program} does not start: {error}") from error
    # A JavaScript type checker has the same name.
    if not (found := re.search(r"^flow (\d{4}\.\d+\S*)", answer.stdout.decode(errors="replace"), re.MULTILINE)):
        raise InputError(f"{program} is not OPM Flow. Name the right program in {PROGRAM_VARIABLE}.")
    return Backend(found[1], program)
