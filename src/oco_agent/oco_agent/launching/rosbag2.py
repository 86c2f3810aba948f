"""Recording with `ros2 bag record`."""

import json
import os
import shutil
from importlib import util
from pathlib import Path

from oco_core.scenario.scenario import Scenario
from oco_ros.topics import QUEUE, agents_topics, recorded_topics


def has_rosbag2() -> bool:
    """Whether `ros2 bag` is installed."""
    return bool(shutil.which("ros2") and util.find_spec("ros2bag"))


def record_command(namespace: str, scenario: Scenario, folder: Path) -> list[str]:
    """The command that records a team. It writes the QoS file that the command names.

    By itself, rosbag2 keeps only 10 messages of a topic waiting.
    """
    topics = recorded_topics(namespace, scenario)
    file = folder / "bag-qos.yaml"
    profiles = {
        name: {
            "history": "keep_last",
            "depth": QUEUE,
            "reliability": "reliable",
            "durability": "transient_local" if topic.latched else "volatile",
        }
        for name, topic in topics.items()
    }
    file.write_text(json.dumps(profiles, indent=2) + "\n", encoding="utf-8")
    options = ["--output", str(folder / "bag"), "--qos-profile-overrides-path", str(file)]
    # Humble has no --topics, and records only what is both listed and matched. So match them all.
    agents = "[^/]+" if scenario.team["open"] else f"({'|'.join(scenario.names)})"
    patterns = list(agents_topics(namespace, agents, has_body=True, has_proof=True))
    patterns += [name for name, topic in topics.items() if name == topic.of(namespace)]
    options += ["--regex", f"^({'|'.join(patterns)})$"]
    if os.environ.get("ROS_DISTRO") != "humble":
        options.append("--disable-keyboard-controls")
    # With this, the recorder closes its bag when the launcher dies.
    leash = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
    return [*leash, "ros2", "bag", "record", *options]
