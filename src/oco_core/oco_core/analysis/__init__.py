"""What is known about a problem: its optima, the theorems' bounds, and checks."""
