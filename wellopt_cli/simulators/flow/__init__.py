"""OPM Flow as a simulator: deck writer and runner."""
