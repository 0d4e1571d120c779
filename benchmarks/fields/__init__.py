"""The built-in simulator against OPM Flow on public field models."""
