"""Adapters for what wrote decks for Flow."""
