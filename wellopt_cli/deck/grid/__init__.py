"""The GRID and EDIT sections: cells, rock, pore volumes and the connections between cells."""
