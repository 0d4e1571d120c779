"""Writing a deck for Flow."""
