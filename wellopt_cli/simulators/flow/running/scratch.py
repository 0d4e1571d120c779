"""A temporary folder for one run of Flow."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wellopt_cli.errors import WelloptError
from wellopt_cli.simulators.flow.running.process import FlowFailed

_FULL_DISK_BYTES = 2**20


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A full disk stops the run. Counted as the plan's failure, it would change the optimizer's path."""
    mend = "Free some space, or set TMPDIR to another folder, and give the same command again."
    try:
        # On Windows a file can't be removed while a virus scanner has it open.
        with tempfile.TemporaryDirectory(prefix="wellopt-flow-", ignore_cleanup_errors=True) as name:
            try:
                yield Path(name)
            except FlowFailed as failure:
                if shutil.disk_usage(name).free < _FULL_DISK_BYTES:
                    raise WelloptError(f"Flow ran out of disk space in {name}. {mend}") from failure
                raise
    except OSError as error:
        raise WelloptError(f"Flow could not be run: {error}. {mend}") from error
