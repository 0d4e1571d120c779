"""The search of `strategy: auto`: plans are changed a well at a time, and the changes that pay are combined."""
