"""Fills a facility's tables from a plan. None of this is compiled."""
