"""Keeping robots clear of each other. docs/collisions.md says what is promised.

avoider.py combines the parts. traffic.py has what is known of the other robots, detour.py and
right_of_way.py choose a direction, and brake.py limits the speed.
"""
