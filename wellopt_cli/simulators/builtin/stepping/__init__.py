"""Time steps, and the iterations that solve them."""
