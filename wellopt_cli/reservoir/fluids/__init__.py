"""What the tables of the fluids and the rock give at a pressure and a saturation."""
