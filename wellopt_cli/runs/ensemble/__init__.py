"""An ensemble of whole decks. Each is read once, kept in the user's cache, and loaded only while it is needed."""
