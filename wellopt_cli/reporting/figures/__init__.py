"""Figures of a search and of its best plan, and how they are drawn and saved."""
