"""Reading what Flow wrote."""
