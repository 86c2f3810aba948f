"""The laws by which agents agree on their multipliers."""
