"""The solver of the pressure equation."""
