"""Properties of rock and fluids in one cell."""
