"""One stage of a strategy: its size, its search and its iterations."""
