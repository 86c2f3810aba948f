"""`Robot`, under the name by which users' adapters import it."""

from oco_agent.robots.robot import Robot

__all__ = ["Robot"]
