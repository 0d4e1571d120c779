"""Reservoir simulators behind one protocol."""
