"""Searches that know what a well or a realization is. `optimizers` see only vectors."""
