"""The geometry of whole holes: steering them, cutting them through the grid, and keeping them apart."""
