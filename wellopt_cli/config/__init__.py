"""The YAML schema."""
