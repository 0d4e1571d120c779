"""From the SOLUTION section to the initial state, and to what follows from it."""
