"""The live page: a process that listens to a team, and shows it in a browser."""
