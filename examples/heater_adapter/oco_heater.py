"""An adapter for `robot: {type: heater}`: a temperature in, a heating power out."""

from sensor_msgs.msg import Temperature
from std_msgs.msg import Float64

from oco_agent.plants.robot import Robot
from oco_core.arrays import Array


class Heater(Robot):
    def connect(self) -> None:
        self.subscribe(Temperature, "temperature", lambda message: [message.temperature])
        self.power = self.advertise(Float64, self.settings.get("power", "power"))

    def command(self, u: Array) -> None:
        self.power.publish(Float64(data=float(u[0])))
