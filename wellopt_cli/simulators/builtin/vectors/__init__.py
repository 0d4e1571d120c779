"""Vectors of eight lanes, the arrays that hold them, and shared tables. Only these deal with LLVM."""
