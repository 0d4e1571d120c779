"""The GRID and EDIT sections: cells, rock, pore volumes and the connections between cells."""

from wellopt_cli.reservoir.grid.reading import read_grid, read_shape

__all__ = ["read_grid", "read_shape"]
