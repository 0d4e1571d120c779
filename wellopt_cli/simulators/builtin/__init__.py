"""The built-in black-oil engine."""
