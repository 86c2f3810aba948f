"""The *drives*, which turn a machine's measurements into states, and inputs into commands."""
