"""What a user asks of a config or a deck: `check`, `init`, `simulate`, `evaluate`, `export` and `verify`."""
