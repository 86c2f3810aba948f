"""Keeping robots clear of each other. docs/collisions.md says what is promised."""
