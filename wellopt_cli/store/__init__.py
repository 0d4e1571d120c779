"""The files in a results folder. `docs/results.md` describes them."""
