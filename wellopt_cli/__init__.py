"""Joint optimization of well trajectories and controls."""

__version__ = "0.1.0"
