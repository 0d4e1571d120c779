"""From a deck's files to its keywords and their values."""
