"""`Array`, under the name by which users' adapters and laws import it."""

from oco_core.model.arrays import Array

__all__ = ["Array"]
