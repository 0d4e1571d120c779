"""What `wellopt init` writes: a first config for a deck."""
