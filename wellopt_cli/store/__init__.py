"""The files in a results folder. `docs/reference/results.md` describes them."""
