"""OPM Flow as a simulator: a deck writer, and a runner that keeps Flow in a child process."""
