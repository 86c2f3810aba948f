"""Reads and checks the keys under `robot.options`."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from oco_core import InputError

PLAIN_PORT = 1883
TLS_PORT = 8883
MOST_DECIMALS = 6
MISSING = {
    "stop": "give the device's own command to stop, as {topic: …, payload: …}, since many "
    "chargers take a setpoint of 0 as no limit",
    "resume": "give the command that undoes `stop`, as {topic: …, payload: …}, or write false if "
    "a setpoint alone does",
    "readback": "name the topic on which the device reports the setpoint in force, so that it is "
    "never resumed at a higher one, or write false if it has none",
}


class Message(NamedTuple):
    """Something to publish."""

    topic: str
    payload: str


class Source(NamedTuple):
    """Where a number comes from."""

    topic: str
    field: str = ""  # its path in a JSON object, with dots
    scale: float = 1.0  # the device's units in one of the scenario's
    heartbeat: str = ""  # for a device that reports only changes: a topic that it sends regularly

    def number(self, payload: bytes) -> float:
        """The payload's number in the scenario's units, or NaN if it has none."""
        try:
            value = json.loads(payload)
            for key in filter(None, self.field.split(".")):
                value = value[int(key)] if isinstance(value, list) else value[key]
            number = math.nan if isinstance(value, bool) else float(value) / self.scale
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            return math.nan
        return number if math.isfinite(number) else math.nan


@dataclass(frozen=True)
class Options:
    """The options of one agent, with its name in the topics."""

    host: str
    port: int
    tls: bool
    ca_file: str
    username: str
    password_from: str  # an environment variable, since a team publishes its scenario
    setpoint: str
    payload: str
    scale: float
    decimals: int
    stop: Message
    resume: Message | None
    readback: Source | None
    measured: Source
    forward: dict[str, Source]  # by ROS topic


def read_options(given: Mapping[str, Any], name: str) -> Options:
    """Return the options of the agent `name`, or raise an error that names the key and the cure."""
    known = [one.name for one in fields(Options)]
    for key in given:
        if key not in known:
            raise _error(f"there is no such option; use some of {known}", key)
    tls = _value(given, "tls", False)
    scale = _scale(given.get("scale", 1), "scale")
    stop = _message(_required(given, "stop"), name, "stop")
    resume = readback = None
    if _required(given, "resume") is not False:
        resume = _message(given["resume"], name, "resume")
        if _required(given, "readback") is not False:
            readback = _source(given["readback"], name, scale, "readback")
    elif given.get("readback"):
        raise _error("this only guards a `resume` command; remove it, or give one", "readback")
    options = Options(
        host=_value(given, "host", "localhost"),
        port=_value(given, "port", TLS_PORT if tls else PLAIN_PORT),
        tls=tls,
        ca_file=_value(given, "ca_file", ""),
        username=_value(given, "username", ""),
        password_from=_value(given, "password_from", ""),
        setpoint=_topic(given.get("setpoint", "{name}/setpoint"), name, "setpoint"),
        payload=_value(given, "payload", "{value}"),
        scale=scale,
        decimals=_value(given, "decimals", 0),
        stop=stop,
        resume=resume,
        readback=readback,
        measured=_source(given.get("measured", "{name}/measured"), name, scale, "measured"),
        forward={
            to: _source(source, name, 1.0, "forward", to)
            for to, source in _value(given, "forward", {}).items()
        },
    )
    _check(options)
    return options


def _check(options: Options) -> None:
    if "{value}" not in options.payload:
        raise _error("put {value} where the order goes", "payload")
    if not 0 <= options.decimals <= MOST_DECIMALS:
        raise _error(f"write a number from 0 to {MOST_DECIMALS}", "decimals")
    if options.resume == options.stop:
        raise _error("this is the same as `stop`; give the command that undoes it", "resume")
    if options.readback and options.readback.heartbeat:
        raise _error("a readback needs none; remove it", "readback", "heartbeat")
    if options.password_from and options.password_from not in os.environ:
        problem = f"set the environment variable {options.password_from} to the password"
        raise _error(problem, "password_from")
    if options.ca_file and not options.tls:
        raise _error("this has no effect without TLS; add `tls: true`", "ca_file")
    if options.ca_file and not os.path.isfile(options.ca_file):
        raise _error("there is no such file; give the full path of a PEM file", "ca_file")


def _error(problem: str, *key: str) -> InputError:
    return InputError(problem, ("options", *key))


def _required(given: Mapping[str, Any], key: str) -> Any:
    if key not in given:
        raise _error(f"this is missing; {MISSING[key]}", key)
    return given[key]


def _value(given: Mapping[str, Any], key: str, default: Any) -> Any:
    """Return an option that must have the type of its default."""
    value = given.get(key, default)
    if type(value) is not type(default):
        raise _error(f"write it as in `{key}: {json.dumps(default)}`", key)
    return value


def _scale(given: Any, *key: str) -> float:
    if type(given) not in (int, float) or not given or not math.isfinite(given):
        raise _error("write a number other than 0, such as 10 for tenths", *key)
    return float(given)


def _topic(given: Any, name: str, *key: str) -> str:
    if not (isinstance(given, str) and given) or set(given) & set("+#"):
        raise _error("name one topic, with no + or #", *key)
    return given.replace("{name}", name)


def _message(given: Any, name: str, key: str) -> Message:
    if not (isinstance(given, dict) and given.keys() == set(Message._fields)):
        raise _error(MISSING[key], key)
    payload = given["payload"]
    if type(payload) not in (str, int):
        raise _error("put the payload in quotes", key, "payload")
    if "{value}" in str(payload):
        raise _error("this command is sent as it is written; remove {value}", key, "payload")
    return Message(_topic(given["topic"], name, key, "topic"), str(payload))


def _source(given: Any, name: str, scale: float, *key: str) -> Source:
    keys = given if isinstance(given, dict) else {"topic": given}
    if not (keys.keys() <= set(Source._fields) and isinstance(keys.get("field", ""), str)):
        raise _error("write a topic, or {topic: …, field: …, scale: …, heartbeat: …}", *key)
    return Source(
        topic=_topic(keys.get("topic"), name, *key),
        field=keys.get("field", ""),
        scale=_scale(keys.get("scale", scale), *key, "scale"),
        heartbeat=_topic(keys["heartbeat"], name, *key, "heartbeat") if "heartbeat" in keys else "",
    )
