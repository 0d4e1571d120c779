"""Sizes beyond which a deck is refused before it can exhaust time or memory."""

MAX_CELLS = 5_000_000
MAX_DECK_BYTES = 1_000_000_000
MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 10_000
MAX_TABLE_VALUES = 100_000
MAX_WELLS = 1_000
MAX_REPORT_STEPS = 20_000
