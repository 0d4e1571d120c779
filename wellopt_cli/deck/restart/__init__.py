"""Restart files: the cells, aquifers and wells at one moment of a simulation."""
