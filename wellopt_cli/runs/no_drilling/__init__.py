"""The best plan that drills nothing. It keeps drilling from being credited with all of a gain."""
