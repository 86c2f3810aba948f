"""The comparators of regret: the best fixed output y*, and the optimum of each instant.

y* must be feasible at infinitely many instants, so `optimum/fixed.py` solves with a few and adds
the worst as cuts. `optimum/barrier.py`, whose work is linear in the team's size, solves large
programs and those of one instant. scipy's SLSQP solves small ones that change in time. Where a
small program has kinks, or one solver fails on it, both try and the better answer counts.
"""
