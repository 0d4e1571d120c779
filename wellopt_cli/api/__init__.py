"""wellopt from Python. Import these names from `wellopt_cli` itself."""

from wellopt_cli.api.decks import simulate_deck
from wellopt_cli.api.objective import Objective
from wellopt_cli.api.results import Results, read_results
from wellopt_cli.api.study import Study, load

__all__ = ["Objective", "Results", "Study", "load", "read_results", "simulate_deck"]
