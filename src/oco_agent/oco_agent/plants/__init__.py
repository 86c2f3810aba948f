"""What an agent drives: its simulated plant, or a robot behind an adapter."""
