"""Expressions: users' text in, fast functions with derivatives out."""
