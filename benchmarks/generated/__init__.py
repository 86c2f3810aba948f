"""sites that combine features at random, judged on their true state and against cvxpy."""

from benchmarks.generated.document import draw
from benchmarks.generated.report import REPORTED, TUNING, main

__all__ = ["REPORTED", "TUNING", "draw", "main"]
