"""Trajectories, connections, control bases and the development plan."""
