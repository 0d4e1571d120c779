"""The real benchmark data and Flow's reference answers, for the tests that need them."""

import os
from pathlib import Path

import numpy as np
import pytest

_CHOSEN = os.environ.get("WELLOPT_DATA")
_MODELS = Path(_CHOSEN).resolve() if _CHOSEN else None


def model_file(relative):
    if _MODELS is None or not (_MODELS / relative).exists():
        pytest.skip(f"needs {relative} in WELLOPT_DATA")
    return _MODELS / relative


def reference_table(name):
    return np.genfromtxt(model_file(f"../reference/{name}"), delimiter=",", names=True, dtype=None, encoding="utf-8")


def write_reference_deck(model, case, folder):
    files = model_file(f"{model}/{model.upper()}.DATA"), model_file(f"../reference/{case}.SCH")
    deck = folder / f"{case}.DATA"
    deck.write_text("".join(f"INCLUDE\n'{file}' /\n" for file in files))
    return deck
