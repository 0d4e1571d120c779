"""The benchmark models: their published data, and look-alikes for a machine without it."""
