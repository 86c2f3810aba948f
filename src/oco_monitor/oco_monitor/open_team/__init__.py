"""Following a team that agents join which its file does not name."""
