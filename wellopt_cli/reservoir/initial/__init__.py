"""The physics of a reservoir at rest, and of its aquifers."""
