"""Typer commands and Rich output. No logic."""
