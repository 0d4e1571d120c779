"""Going on from stored results: after a pause, with a larger budget, or after an upgrade."""
