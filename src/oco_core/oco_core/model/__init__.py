"""What a problem is: agents, their functions, sets and plants, and graphs."""
