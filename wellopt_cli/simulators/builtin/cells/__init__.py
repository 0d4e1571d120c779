"""Mass balances of the cells, and the flows between them."""
