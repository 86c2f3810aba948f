"""The `oco` command."""
