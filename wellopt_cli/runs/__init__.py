"""From a config to finished runs: stages, executors and resuming."""
