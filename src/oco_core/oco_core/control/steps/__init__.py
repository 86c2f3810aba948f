"""The self-tuning step sizes of the outputs, and the descent that copes with kinks.

tuning.py computes the step sizes, from the curvature (probe.py) and the length scales
(distances.py) of an agent's own functions. implicit.py takes the step.
"""
