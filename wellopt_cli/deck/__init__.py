"""Eclipse's text and binary files: from a deck to a reservoir and a schedule."""
