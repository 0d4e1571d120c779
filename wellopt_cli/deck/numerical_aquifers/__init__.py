"""Numerical aquifers: chains of the grid's own cells, with a size and a depth that AQUNUM gives them."""
