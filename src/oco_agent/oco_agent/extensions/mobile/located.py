"""What the adapters of all robots that report a pose share."""

from importlib import util
from typing import TYPE_CHECKING

import numpy as np

from oco_agent.plants.localisation import Localiser, Pose
from oco_agent.plants.robot import Robot
from oco_core.control.drives.interface import Measurement
from oco_core.model.errors import InputError
from oco_core.team.exchange import Arrival

if TYPE_CHECKING:
    from oco_agent.plants.tf_localisation import TfLocaliser


class Located(Robot):
    """Its measurements are poses in the team's frame."""

    def connect(self) -> None:
        settings = self.settings
        self._origin = Pose(*settings["origin"])
        if "tf" not in settings:
            self._localiser: Localiser | TfLocaliser = Localiser(self.node, settings, self._locate)
        elif util.find_spec("tf2_ros"):
            from oco_agent.plants import tf_localisation

            self._localiser = tf_localisation.TfLocaliser(self.node, settings["tf"], self._locate)
        else:
            raise InputError(
                "tf2_ros is not installed; install it, or use `pose` with `odom`", ("tf",)
            )

    def _locate(self, local: Pose, age: float, is_corrected: bool) -> None:
        measurement = Measurement(np.array(self._origin.then(local)), is_corrected=is_corrected)
        self._arrivals.append(Arrival(measurement, age=age))

    def receive(self) -> list[Arrival]:
        self._localiser.poll()
        return super().receive()

    def trouble(self, is_measured: bool, defect: str) -> str:
        trouble = super().trouble(is_measured, defect)
        return trouble if is_measured else self._localiser.trouble(defect)
