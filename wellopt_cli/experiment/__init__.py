"""Config to objects; stages, runs, executors and resuming."""
