"""What the generators of tables have in common."""

import numpy as np


def with_gaps(draft, rng, rows):
    """A table's rows, a few of whose inner entries may be defaulted. Zeros stay, as they mark the end points."""
    rows = np.asarray(rows, dtype=float).round(9).astype(object)
    if draft.has("table_gaps"):
        inner = rows[1:-1, 1:]
        inner[(rng.random(inner.shape) < 0.2) & (inner != 0)] = None
    return rows


def repeats(draft, name, count):
    """For each region, whether its data is a lone slash, which repeats the region before."""
    drawn = draft.rng(f"repeated {name}").random(count) < 0.3
    return drawn & (np.arange(count) > 0) & draft.has("defaults")


def add_regions(draft, section, name, tables, only=None, repeated=None):
    repeated = repeats(draft, name, len(tables)) if repeated is None else repeated
    draft.add(
        section, name, *([] if repeat else table for table, repeat in zip(tables, repeated, strict=True)), only=only
    )
