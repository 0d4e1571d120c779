"""Finding Flow, and running it in a child process."""
