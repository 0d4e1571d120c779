"""Handing a stored plan over: as files for other programs, and to Flow for its verdict."""
