"""What each keyword of a schedule does to the wells and groups."""
