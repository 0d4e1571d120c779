"""Which keywords are known, and which simulator honours them."""
