"""Where the grid and its faults lie on the map."""
