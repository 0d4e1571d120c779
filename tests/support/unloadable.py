"""Workloads that a worker cannot load."""

import importlib
import os

from wellopt_cli.runs.evaluate.evaluator import Evaluator, Workload


class _Call:
    """Makes the call in whichever process unpickles it."""

    def __init__(self, function, *arguments):
        self._call = function, arguments

    def __reduce__(self):
        return self._call


FAULTS = {"error": _Call(importlib.import_module, "a_missing_library"), "death": _Call(os._exit, 7)}


def unloadable(fault):
    """Far more follows the fault than a pipe holds."""
    return Evaluator(Workload({"fault": FAULTS[fault], "bulk": bytes(2**22)}, lanes={"fault": 1}))
