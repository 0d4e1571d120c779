"""Skipping tests that need OPM Flow."""

import pytest

from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.running.backends import find_backend


def needs_flow(backend="package"):
    try:
        find_backend(backend)
    except InputError:
        return pytest.mark.skip(reason=f"needs the Flow {backend}")
    return pytest.mark.skipif(False, reason="")
