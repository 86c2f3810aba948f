"""examples/mqtt_adapter: its logic alone, and between real agents and a real mosquitto."""

import importlib
import math
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from types import SimpleNamespace

import pytest
import yaml

from oco_core import InputError
from support import ROOT, write_scenario

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
GUIDE = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/mqtt.md").read_text("utf-8"), re.DOTALL)[1]
OPTIONS = yaml.safe_load(GUIDE)["agents"]["cars"]["robot"]["options"]
HOUSE = 6  # A
RESPONSE = 2  # s


class SmartEvse:
    """A charger with a car that takes all it is offered. It obeys as SmartEVSE-3 does.

    Currents on MQTT are whole tenths of an amp. An override of 0 is none, and one outside the
    charger's range is ignored. The mode Normal ends a pause. A reboot loses the override.
    """

    def __init__(self, is_paused=True):
        self.is_paused = is_paused
        self.override = 0
        self.lowest = 60
        self.highest = 320
        self.commands = []
        self.draws = [self.draw]

    @property
    def draw(self):
        return 0 if self.is_paused else (self.override or self.highest) / 10

    def obey(self, topic, payload):
        if topic.endswith("/Set/Mode") and payload in ("Pause", "Normal"):
            self.is_paused = payload == "Pause"
        elif topic.endswith("/Set/CurrentOverride"):
            tenths = int(float(payload))
            if tenths == 0 or self.lowest <= tenths <= self.highest:
                self.override = tenths
        self.draws.append(self.draw)
        self.commands.append(payload)

    def reports(self):
        """By topic, the payload and whether it is retained."""
        return {
            "EVCurrentL1": (round(10 * self.draw), False),
            "ChargeCurrentOverride": (self.override, True),
        }


class ChangesOnly(SmartEvse):
    """It retains its readings and sends only changes, such as its uptime, as a go-eCharger does."""

    def __init__(self):
        super().__init__()
        self.told = {}

    def reports(self):
        values = {topic: value for topic, (value, _) in super().reports().items()}
        values["uptime"] = time.monotonic()
        changes = {topic: (value, True) for topic, value in values.items() - self.told.items()}
        self.told = values
        return changes


class Site:
    """A broker on loopback, some chargers, and a meter that counts them too."""

    def __init__(self, lab):
        self.mqtt = pytest.importorskip("paho.mqtt.client")
        self.lab = lab
        with socket.create_server(("127.0.0.1", 0)) as one:
            self.port = one.getsockname()[1]
            with socket.create_server(("127.0.0.1", 0)) as other:
                self.tls_port = other.getsockname()[1]
        self.settings = f"allow_anonymous true\nlistener {self.port} 127.0.0.1\n"
        self.chargers = {}
        self.payloads = {}  # These replace a charger's reports, and None silences it.
        self.worst = 0
        self.reported_at = 0
        self.client = self.mqtt.Client(self.mqtt.CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda *_: self.client.subscribe("evse/+/Set/#")
        self.client.on_message = self.obey
        self.client.reconnect_delay_set(1, 1)
        self.client.connect_async("127.0.0.1", self.port)
        self.client.loop_start()
        lab.install("mqtt_adapter")

    def add_tls(self):
        """Give the broker a TLS port with a certificate of its own making, and return that."""
        key, certificate = self.lab.folder / "key.pem", self.lab.folder / "certificate.pem"
        words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
        words += " -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
        command = [*words.split(), "-keyout", key, "-out", certificate]
        subprocess.run(command, check=True, capture_output=True)
        # Under root, mosquitto would change to a user who cannot read the test's folder.
        self.settings += f"user root\nlistener {self.tls_port} 127.0.0.1\n"
        self.settings += f"certfile {certificate}\nkeyfile {key}\n"
        return certificate

    def start_the_broker(self):
        path = self.lab.folder / "mosquitto.conf"
        path.write_text(self.settings)
        self.broker = self.lab.start(MOSQUITTO, "-c", path)
        self.lab.until(self.client.is_connected)

    def obey(self, _client, _data, message):
        self.chargers[message.topic.split("/")[1]].obey(message.topic, message.payload.decode())
        self.worst = max(self.worst, HOUSE + sum(self.draws))

    @property
    def draws(self):
        return [charger.draw for charger in self.chargers.values()]

    def report(self):
        if time.monotonic() < self.reported_at + 0.25:
            return
        self.reported_at = time.monotonic()
        self.client.publish("site/grid", HOUSE + sum(self.draws))
        for name, charger in self.chargers.items():
            if self.payloads.get(name, "") is None:
                continue
            for topic, (value, is_retained) in charger.reports().items():
                payload = self.payloads.get(name, value)
                self.client.publish(f"evse/{name}/{topic}", payload, retain=is_retained)

    def until(self, condition):
        self.lab.until(lambda: self.report() or condition())

    def scenario(self, entry=None, **options):
        """The file of the guide's scenario for these chargers, with a quicker response."""
        keys = yaml.safe_load(GUIDE) | {"rate": 10}
        cars = keys["agents"]["cars"]
        cars |= {"table": {"name": list(self.chargers)}} | (entry or {})
        cars["robot"] |= {"response": RESPONSE, "timeout": RESPONSE, "repeat": 1}
        cars["robot"]["options"] |= {"host": "127.0.0.1", "port": self.port} | options
        return write_scenario(self.lab.folder, **keys)


@pytest.fixture
def site(lab):
    if not MOSQUITTO:
        pytest.skip("mosquitto is not installed")
    site = Site(lab)
    yield site
    site.client.disconnect()
    site.client.loop_stop()


@pytest.mark.ros
@pytest.mark.long
def test_chargers_share_a_metered_fuse_and_stop_on_bad_readings(lab, site):
    van = SmartEvse()
    site.chargers = {"van": van, "bus": SmartEvse()}
    site.start_the_broker()
    site.payloads["van"] = None
    site.client.publish("evse/van/EVCurrentL1", 0, retain=True).wait_for_publish(5)
    run = lab.run(site.scenario())
    site.until(lambda: run.output.count("evse/van/EVCurrentL1 that is not retained") >= 2)
    assert set(van.commands) == {"Pause"}

    del site.payloads["van"]
    site.until(lambda: site.draws == [10, 10])

    site.payloads["van"] = "unavailable"
    before = len(van.draws)
    site.until(lambda: van.draws[-2:] == [0, 0])
    assert max(van.draws[before:]) <= 10
    del site.payloads["van"]
    site.until(lambda: site.draws == [10, 10])

    site.broker.signal(signal.SIGKILL)
    site.until(
        lambda: "waiting for the MQTT broker" in run.output and not site.client.is_connected()
    )
    before = len(van.commands)
    site.start_the_broker()
    site.until(lambda: len(van.commands) > before)
    assert van.commands[before] == "Pause"
    site.until(lambda: site.draws == [10, 10])

    run.ctrl_c()
    site.until(lambda: site.draws == [0, 0])
    lab.wait(run)
    assert site.worst <= 26


@pytest.mark.ros
@pytest.mark.long
@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_tls_needs_a_trusted_broker_which_stops_the_charger_of_a_killed_agent(lab, site):
    van = SmartEvse(is_paused=False)
    site.chargers = {"van": van}
    certificate = site.add_tls()
    site.start_the_broker()
    agent = lab.agent(site.scenario(tls=True, port=site.tls_port), "van")
    site.until(lambda: "its certificate is not trusted" in agent.output)
    agent.signal(signal.SIGTERM)
    lab.wait(agent)
    assert not van.commands

    agent = lab.agent(site.scenario(tls=True, port=site.tls_port, ca_file=str(certificate)), "van")
    site.until(lambda: van.draw == 16)
    agent.signal(signal.SIGKILL)
    site.until(lambda: van.draw == 0)


@pytest.mark.ros
@pytest.mark.long
def test_a_device_that_reports_only_changes_is_stopped_once_its_heartbeat_ceases(lab, site):
    van = ChangesOnly()
    site.chargers = {"van": van}
    site.start_the_broker()
    site.report()
    measured = {"topic": OPTIONS["measured"], "heartbeat": "evse/{name}/uptime"}
    lab.agent(site.scenario(measured=measured), "van")
    site.until(lambda: van.draw == 16)
    before = len(van.draws)
    site.until(lambda: len(van.draws) > before + 2 * RESPONSE)  # An order is repeated each second.
    assert set(van.draws[before:]) == {16}
    site.payloads["van"] = None
    site.until(lambda: van.draw == 0)


@pytest.mark.ros
@pytest.mark.long
def test_a_battery_that_lends_room_goes_on_when_its_agent_is_killed(lab, site):
    battery = SmartEvse()
    battery.lowest = -160
    site.chargers = {"battery": battery}
    site.start_the_broker()
    entry = {"bounds": {"lower": -16, "upper": 16}, "cost": "(amps + 10)^2"}
    agent = lab.agent(site.scenario(entry, scale=2.5), "battery")
    assert lab.wait(agent) == 2 and "set this to a multiple of 0.4" in agent.output

    agent = lab.agent(site.scenario(entry), "battery")
    site.until(lambda: battery.draw == -10)
    agent.signal(signal.SIGKILL)
    site.until(lambda: re.search("closed its connection|disconnected", site.broker.output))
    site.client.publish("evse/battery/Set/Marker", "after the Last Will")
    site.until(lambda: "after the Last Will" in battery.commands)
    assert battery.draw == -10


@pytest.fixture
def adapter(monkeypatch):
    """The modules that need neither ROS nor paho."""
    monkeypatch.syspath_prepend(ROOT / "examples/mqtt_adapter")
    names = "options", "orders", "readings"
    return SimpleNamespace(**{name: importlib.import_module(f"oco_mqtt.{name}") for name in names})


class Bench:
    """The adapter's orders, wired straight to a charger."""

    def __init__(self, adapter, minimum=0, is_relied_on=False, **options):
        options = adapter.options.read_options(OPTIONS | options, "van")
        self.orders = adapter.orders.Orders(options, RESPONSE, minimum, is_relied_on)
        self.charger = SmartEvse()
        self.now = 0

    def deliver(self, messages):
        for message in messages:
            self.charger.obey(*message)

    def report(self):
        self.deliver(self.orders.hear_readback(self.charger.override / 10, self.now))
        self.deliver(self.orders.hear_draw(self.charger.draw, self.now))

    def order(self, amps):
        """Send an order, and return the draw a second later."""
        self.deliver(self.orders.order(amps, self.now))
        self.now += 1
        self.report()
        return self.charger.draw


@pytest.fixture
def bench(adapter):
    return Bench(adapter)


@pytest.mark.parametrize(("amps", "minimum"), [(0, 0), (-0.0, 0), (0.09, 0), (-0.09, 0), (5.9, 6)])
def test_an_order_of_nothing_or_below_the_minimum_is_a_stop(adapter, amps, minimum):
    bench = Bench(adapter, minimum)
    assert [bench.order(one) for one in (10, amps, 6)] == [10, 0, 6]
    assert max(bench.charger.draws) == 10


@pytest.mark.parametrize(
    ("options", "amps", "payload"),
    [
        ({"scale": 10}, 6.19, "61"),
        ({"scale": 100}, 8.2, "820"),  # The product of the two is just below 820.
        ({"scale": 1000}, 16, "16000"),
        ({"scale": -1, "decimals": 2}, 1.239, "-1.23"),
        ({"scale": 1, "payload": '{"amps": {value}}'}, 7.9, '{"amps": 7}'),
    ],
)
def test_an_order_is_scaled_and_rounded_towards_0(adapter, options, amps, payload):
    orders = Bench(adapter, resume=False, readback=False, **options).orders
    assert orders.order(amps, 0) == [("evse/van/Set/CurrentOverride", payload)]


def test_a_charger_that_ignores_its_setpoint_is_not_resumed_at_its_old_one(bench):
    assert [bench.order(amps) for amps in (16, 0)] == [16, 0]
    before = len(bench.charger.draws)
    for _ in range(RESPONSE + 1):
        assert not bench.orders.is_ignored(bench.now)
        bench.order(4)
    assert not any(bench.charger.draws[before:]) and bench.orders.is_ignored(bench.now)
    assert bench.order(7) == 7 and not bench.orders.is_ignored(bench.now)


@pytest.mark.parametrize(("is_relied_on", "last"), [(False, 0), (True, 16)])
def test_a_charger_that_ignores_a_lower_setpoint_is_stopped(adapter, is_relied_on, last):
    bench = Bench(adapter, is_relied_on=is_relied_on)
    assert [bench.order(amps) for amps in (16, 4, 4, 4)] == [16, 16, 16, last]


def test_a_charger_that_has_lost_its_override_is_stopped_until_it_has_one(bench):
    bench.order(10)
    bench.charger.override = 0
    bench.report()
    assert bench.charger.draw == 0
    bench.report()
    assert bench.charger.draw == 10


def test_a_resume_is_repeated_only_for_a_charger_that_draws_nothing(bench):
    assert {bench.order(amps) for amps in (10, 10, 12, 8, 8)} == {8, 10, 12}
    assert bench.charger.commands.count("Normal") == 1
    bench.charger.is_paused = True  # as by the late Last Will of an earlier agent
    assert bench.order(8) == 8


def test_without_a_readback_the_resume_follows_the_setpoint(adapter):
    orders = Bench(adapter, readback=False).orders
    assert [message.payload for message in orders.order(10, 0)] == ["100", "Normal"]


def test_only_a_new_heartbeat_renews_a_value_and_a_retained_value_waits_a_response(adapter):
    source = adapter.options.Source("amps", scale=10, heartbeat="uptime")
    reading = adapter.readings.Reading(source, RESPONSE)
    assert reading.hear("amps", b"60", True, 0) is None
    assert reading.hear("uptime", b"1", True, 0) is None
    assert reading.hear("uptime", b"2", False, 10) is None
    assert reading.hear("uptime", b"3", False, 10 + RESPONSE) == 6
    assert reading.hear("other", b"4", False, 13) is None
    assert reading.hear("amps", b"70", False, 14) == 7
    assert reading.hear("uptime", b"5", False, 15) == 7
    reading.forget()
    assert reading.hear("uptime", b"6", False, 16) is None
    assert reading.hear("uptime", b"7", False, 30) is None


@pytest.mark.parametrize(
    "payload", [b"", b"NaN", b"1e999", b"true", b"null", b'"inf"', b"\xff", b"[1]", b"6 A", b"{}"]
)
def test_what_is_no_number_is_unknown(adapter, payload):
    for field in ("", "a.b"):
        assert math.isnan(adapter.options.Source("topic", field).number(payload))


def test_a_number_may_be_quoted_or_in_a_list(adapter):
    assert adapter.options.Source("topic", "nrg.1").number(b'{"nrg": [1, "6.5"]}') == 6.5


def test_a_reading_may_have_a_scale_of_its_own(adapter):
    given = OPTIONS | {"measured": {"topic": "amp", "scale": 1000}}
    options = adapter.options.read_options(given, "van")
    sources = options.measured, options.readback, options.forward["/grid"]
    assert [source.number(b"6000") for source in sources] == [6, 600, 6000]


@pytest.mark.parametrize(
    ("options", "port"), [({}, 1883), ({"tls": True}, 8883), ({"tls": True, "port": 443}, 443)]
)
def test_the_default_port_follows_tls(adapter, options, port):
    assert adapter.options.read_options(OPTIONS | options, "van").port == port


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"hots": "x"}, "options.hots: .*'host'"),
        ({"port": "x"}, "options.port: .*port: 1883"),
        ({"payload": "16"}, "options.payload: put {value}"),
        ({"password_from": "OCO_NO_SUCH_VARIABLE"}, "set the environment variable"),
        ({"stop": None}, "options.stop: this is missing; give the device's own command"),
        ({"stop": False}, "options.stop: give the device's own command"),
        ({"stop": {"topic": "a", "payload": False}}, "options.stop.payload: .* in quotes"),
        ({"stop": {"topic": "a/#", "payload": 1}}, "options.stop.topic: name one topic"),
        ({"resume": None}, "options.resume: this is missing; .* or write false"),
        ({"resume": OPTIONS["stop"]}, "options.resume: this is the same as `stop`"),
        ({"resume": {"topic": "a", "payload": "{value}"}}, "options.resume.payload: .*remove"),
        ({"resume": False}, "options.readback: .*remove it"),
        ({"readback": None}, "options.readback: this is missing; name the topic"),
        ({"scale": 0}, "options.scale: write a number other than 0"),
        ({"decimals": -1}, "options.decimals: write a number from 0"),
        ({"measured": {"topic": "a", "fild": "b"}}, "options.measured: write a topic, or"),
        ({"ca_file": __file__}, "options.ca_file: .*add `tls: true`"),
        ({"ca_file": "no-such.pem", "tls": True}, "options.ca_file: there is no such file"),
    ],
)
def test_bad_options_name_the_key_and_the_cure(adapter, options, cure):
    given = {key: value for key, value in (OPTIONS | options).items() if value is not None}
    with pytest.raises(InputError, match=cure):
        adapter.options.read_options(given, "van")
