"""how far a machine with a faulty sensor gets, and whether a sound one is ever stopped."""
