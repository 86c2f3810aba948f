"""The agent node, its robot adapters, and the processes of a live run.

The public API is `oco_agent.plants.robot.Robot`, the base of users' own adapters.
"""
