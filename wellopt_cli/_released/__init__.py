"""Keeps released import paths working: `table` lists them, `hook` serves them, and the other modules are adapters.

The product itself imports none of this, and no old path.
"""
