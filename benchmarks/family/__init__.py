"""ordinary convex problems that the default law was not tuned on, judged against cvxpy."""

from benchmarks.family.judge import VARIANTS, Score, trial
from benchmarks.family.problems import (
    HARD_REPORTED,
    HARD_TUNING,
    REPORTED,
    SEEDS,
    TUNING,
    FamilyProblem,
    answer,
    problem,
)
from benchmarks.family.report import main

__all__ = [
    "HARD_REPORTED",
    "HARD_TUNING",
    "REPORTED",
    "SEEDS",
    "TUNING",
    "VARIANTS",
    "FamilyProblem",
    "Score",
    "answer",
    "main",
    "problem",
    "trial",
]
