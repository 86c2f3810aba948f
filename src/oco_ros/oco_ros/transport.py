"""The settings that keep Fast DDS off shared memory, whose locks outlive a killed process.

They also turn off its type lookup, and on a network they make it repair a lost message soon.
"""

import os
from collections.abc import Mapping
from pathlib import Path

LOOPBACK = Path(__file__).resolve().with_name("loopback.xml")
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
LOCAL_PROFILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
SERVERS = ("ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE")


def is_local(environment: Mapping[str, str]) -> bool:
    """Whether discovery is limited to this computer, in Humble's way or the later one."""
    return environment.get(RANGE) == "LOCALHOST" or environment.get("ROS_LOCALHOST_ONLY") == "1"


def local_discovery(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that limit discovery to this computer."""
    is_humble = environment.get("ROS_DISTRO") == "humble"
    return {RANGE: "LOCALHOST"} | ({"ROS_LOCALHOST_ONLY": "1"} if is_humble else {})


def udp_only(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to set, unless the user has chosen a middleware, a profile or a transport."""
    if _has_own_choice(environment):
        return {}
    version = _fast_dds_version(environment)
    if not is_local(environment):
        repair = LOOPBACK.with_name(f"repair-{version}.xml")
        return {TRANSPORTS: "UDPv4"} | (_profile(repair, version) if repair.is_file() else {})
    # Under LOCALHOST, ROS adds shared memory whatever else is set. Only a profile avoids that.
    if environment.get("ROS_STATIC_PEERS") or not LOOPBACK.is_file():
        return {}
    return _profile(LOOPBACK, version) | {RANGE: "SYSTEM_DEFAULT", "ROS_LOCALHOST_ONLY": ""}


def _fast_dds_version(environment: Mapping[str, str]) -> int | None:
    """Fast DDS 3 has renamed its package, and some of the tags of a profile."""
    prefixes = environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    installed = {path.name for prefix in prefixes for path in Path(prefix).glob("share/fast*")}
    if "fastrtps" in installed:
        return None if "fastdds" in installed else 2
    return 3 if "fastdds" in installed else None


def _profile(path: Path, version: int | None) -> dict[str, str]:
    """Fast DDS 3 warns of the variable's old name."""
    return dict.fromkeys(PROFILES[:1] if version == 3 else PROFILES, str(path))


def _has_own_choice(environment: Mapping[str, str]) -> bool:
    return (
        "fastrtps" not in (environment.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp")
        or environment.get(TRANSPORTS, "") not in ("", "UDPv4")
        or any(map(environment.get, PROFILES + SERVERS))
        or any(Path(name).exists() for name in LOCAL_PROFILES)
    )
