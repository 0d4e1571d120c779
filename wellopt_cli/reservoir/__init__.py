"""The grid, rock, fluids and state as plain data, and their physics."""
