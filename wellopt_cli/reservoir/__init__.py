"""Deck to grid, rock, fluids and initial state; benchmark data; synthetic models."""
