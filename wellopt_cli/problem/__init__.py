"""Scaled vector to development plan; bounds and constraints; NPV."""
