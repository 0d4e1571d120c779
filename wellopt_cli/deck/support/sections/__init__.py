"""The keywords that wellopt knows, by subject."""
