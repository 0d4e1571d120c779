"""The part of the report that is about one run's best plan."""
