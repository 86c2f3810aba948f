"""Connects an agent to its device through an MQTT broker.

No order is retained or queued, so none arrives late. A lost broker or a payload that is no number
makes the device's draw unknown, so that its agent orders a stop and keeps its share.
"""

import math
import os
import ssl
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from std_msgs.msg import Float64

from oco_agent.plants.robot import Robot
from oco_core import InputError
from oco_core.arrays import Array
from oco_core.control.drives.interface import Command
from oco_core.extensions.devices.data import switching_of
from oco_core.team.exchange import Arrival
from oco_mqtt.options import Message, read_options
from oco_mqtt.orders import Orders
from oco_mqtt.readings import Reading

KEEP_ALIVE = 0.25  # of the response. Either end notices the other's silence within twice that time.
LAST_ORDER_WAIT = 1.0  # s for which the agent's end waits for its stop to go out


class Link(NamedTuple):
    """The connection to the broker has come up, or has gone down."""

    is_up: bool


class MqttDevice(Robot):
    """The client's thread only fills `_heard` and sets `_refusal`."""

    def connect(self) -> None:
        options = read_options(self.settings.get("options", {}), self.agent_name)
        self._options = options
        self._response = self.settings["response"]
        self._measured = Reading(options.measured, self._response)
        self._forwarded = [
            (Reading(source, self._response), self.node.create_publisher(Float64, to, 1))
            for to, source in options.forward.items()
        ]
        self._heard: SimpleQueue[mqtt.MQTTMessage | Link] = SimpleQueue()
        self._refusal = ""  # why the last attempt to connect failed
        self._is_up = False
        self._was_ignored = False
        self._last_sent: mqtt.MQTTMessageInfo | None = None
        self._trusted_from = -math.inf
        self._client = self._make_client()

    def open_connection(self, is_relied_on: bool) -> None:
        """Connect, with the stop as the Last Will unless the device has to go on running."""
        options = self._options
        agent = self._agent
        least_level = switching_of(agent).off_below.item()
        self._orders = Orders(options, self._response, least_level, is_relied_on)
        if is_relied_on and not (agent.resolution and self._orders.is_exact(agent.resolution)):
            unit = 10**-options.decimals / abs(options.scale)
            problem = (
                "other agents count on this device, so its orders must not be rounded; "
                f"set this to a multiple of {unit:.12g}"
            )
            raise InputError(problem, ("step",))
        bounds = agent.alone().part.bounds
        if not is_relied_on and bounds.lower.item() <= 0 <= bounds.upper.item():
            self._client.will_set(*options.stop, qos=1)
        keep_alive = max(int(KEEP_ALIVE * self._response), 1)
        self._client.connect_async(options.host, options.port, keep_alive)
        self._client.loop_start()

    def _make_client(self) -> mqtt.Client:
        options = self._options
        client = mqtt.Client(CallbackAPIVersion.VERSION2)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_message = lambda _client, _data, message: self._heard.put(message)
        client.on_disconnect = lambda *_: self._heard.put(Link(is_up=False))
        if options.username:
            client.username_pw_set(options.username, os.environ.get(options.password_from))
        if options.tls:
            try:
                client.tls_set(options.ca_file or None)
            except ssl.SSLError:
                problem = "this holds no certificate; give a PEM file"
                raise InputError(problem, ("options", "ca_file")) from None
        client.reconnect_delay_set(1, 5)
        return client

    def _on_connect(
        self, client: mqtt.Client, _data: Any, _flags: Any, reason: Any, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._refusal = f"it answers '{reason}'; check `username` and `password_from`"
            return
        self._refusal = ""
        options = self._options
        sources = filter(None, [options.measured, options.readback, *options.forward.values()])
        topics = {topic for one in sources for topic in (one.topic, one.heartbeat) if topic}
        self._heard.put(Link(is_up=True))
        client.subscribe([(topic, 0) for topic in topics])

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exc_info()[1]  # paho calls this while it handles the error.
        self._refusal = ""
        if isinstance(error, ssl.SSLCertVerificationError):
            self._refusal = (
                f"its certificate is not trusted ({error.verify_message}); "
                "check `ca_file` and `host`"
            )

    def receive(self) -> list[Arrival]:
        while not self._heard.empty():
            event = self._heard.get()
            if isinstance(event, Link):
                self._follow_link(event.is_up)
            else:
                self._take(event)
        self._warn_if_ignored()
        return super().receive()

    def _follow_link(self, is_up: bool) -> None:
        self._is_up = is_up
        self._orders.forget()
        if is_up:
            self._publish(self._orders.repeat(time.monotonic()))
            return
        self._trusted_from = math.inf
        self._measured.forget()
        for reading, _ in self._forwarded:
            reading.forget()
        self.take_state([math.nan])

    def _take(self, message: mqtt.MQTTMessage) -> None:
        now = time.monotonic()
        payload = bytes(message.payload)
        heard = message.topic, payload, message.retain, now
        for reading, publisher in self._forwarded:
            if (value := reading.hear(*heard)) is not None and not math.isnan(value):
                publisher.publish(Float64(data=value))
        readback = self._options.readback
        if readback and message.topic == readback.topic:
            self._publish(self._orders.hear_readback(readback.number(payload), now))
        is_alive = self._measured.is_sign_of_life(message.topic, message.retain)
        if is_alive and self._trusted_from == math.inf:
            # Orders were lost, so readings count again once the device has had time to obey.
            self._trusted_from = now + self._response
            self._publish(self._orders.repeat(now))
        if (draw := self._measured.hear(*heard)) is not None and now >= self._trusted_from:
            self.take_state([draw], now - message.timestamp)
            self._publish(self._orders.hear_draw(draw, now))

    def _warn_if_ignored(self) -> None:
        is_ignored = self._is_up and self._orders.is_ignored(time.monotonic())
        if is_ignored and not self._was_ignored and self._options.readback:
            self.node.get_logger().warning(
                f"{self.agent_name} is not resumed, as {self._options.readback.topic} does not "
                "show its setpoint; check the device's mode, `scale`, and that `bounds` and "
                "`bounds.off_below` are within the device's own range"
            )
        self._was_ignored = is_ignored

    def send(self, command: Command) -> None:
        """Send a stop like any other order, since a device's bounds may exclude 0."""
        self.command(command.value)

    def command(self, u: Array) -> None:
        self._publish(self._orders.order(float(u[0]), time.monotonic()))

    def _publish(self, messages: Iterable[Message]) -> None:
        for message in messages if self._is_up else ():
            self._last_sent = self._client.publish(*message)

    def trouble(self, is_measured: bool, defect: str) -> str:
        options = self._options
        if not self._is_up:
            cure = self._refusal or "does it run, and are `port` and `tls` right?"
            return f"waiting for the MQTT broker at {options.host}:{options.port}; {cure}"
        if is_measured:
            return ""
        awaited = f"waiting for a number on the MQTT topic {options.measured.topic}"
        if options.measured.heartbeat:
            return f"{awaited}, and for messages on {options.measured.heartbeat}"
        return f"{awaited} that is not retained; if it reports only changes, name a `heartbeat`"

    def close(self) -> None:
        """Disconnect once the last order is out. The broker then discards the Last Will."""
        if self._last_sent:
            with suppress(RuntimeError):  # The connection is lost, so the Last Will applies.
                self._last_sent.wait_for_publish(LAST_ORDER_WAIT)
        self._client.disconnect()
        self._client.loop_stop()
