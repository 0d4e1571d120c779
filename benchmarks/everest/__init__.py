"""Everest's studies on Drogon's 100 realizations."""
