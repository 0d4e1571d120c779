"""The version of the engine's numerics, readable without loading Numba."""

ENGINE_VERSION = 7
"""Raise it whenever a change alters simulated results, so that stored runs are never continued with other numerics."""
