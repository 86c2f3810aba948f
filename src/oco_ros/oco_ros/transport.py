"""oco's settings for each middleware, and the limits of which it warns.

They keep Fast DDS off shared memory, whose locks outlive a killed process. They also turn off its
type lookup, and on a network they make it repair a lost message soon.
"""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

LOOPBACK = Path(__file__).resolve().with_name("loopback.xml")
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
LOCAL_PROFILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
SERVERS = ("ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE")
RMW = "RMW_IMPLEMENTATION"
FAST_DDS = "rmw_fastrtps_cpp"


def middleware(environment: Mapping[str, str]) -> str:
    """The one that ROS will load: the named one, or else Fast DDS, or else what is installed."""
    installed = _installed_middlewares(environment)
    usual = FAST_DDS if FAST_DDS in installed or not installed else installed[0]
    return environment.get(RMW) or usual


def _installed_middlewares(environment: Mapping[str, str]) -> list[str]:
    index = "share/ament_index/resource_index/rmw_typesupport/*"
    return sorted(path.name for prefix in _prefixes(environment) for path in prefix.glob(index))


def _prefixes(environment: Mapping[str, str]) -> list[Path]:
    return [Path(one) for one in environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if one]


def settings(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to set for a node."""
    return _local_on_humble(environment) | udp_only(environment)


def _local_on_humble(environment: Mapping[str, str]) -> dict[str, str]:
    """Humble does not know the later variable, which would leave the team open."""
    is_humble = environment.get("ROS_DISTRO") == "humble"
    return local_discovery(environment) if is_humble and is_local(environment) else {}


def limits(environment: Mapping[str, str]) -> Iterator[str]:
    """What a user would expect of these settings, and does not get."""
    name = middleware(environment)
    installed = _installed_middlewares(environment)
    if installed and name not in installed:
        yield f"{name} is not installed, and PyPI's wheels have only Fast DDS; unset {RMW}"
    if "cyclonedds" in name and not is_local(environment):
        yield (
            "Cyclone DDS sends from the control loop, so a link that is full can hold up ticks; "
            "keep video off it, and leave the robots' watchdogs on"
        )
    if "zenoh" in name:
        yield (
            f"Zenoh ignores {RANGE}: the team is open to all who reach its router. Other computers "
            "need `connect/endpoints` between the routers. A single message on emergency_stop or "
            "an agent's last state can be lost, so stop the team with `oco stop`, which repeats"
        )
    if "fastrtps" in name and environment.get("ROS_SECURITY_ENABLE") == "true":
        yield (
            "PyPI's wheels have no SROS 2. With SROS 2, Fast DDS 3 looks types up again, so two "
            "agents may fail to find each other; restart one that waits"
        )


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
    prefixes = _prefixes(environment)
    installed = {path.name for prefix in prefixes for path in prefix.glob("share/fast*")}
    if "fastrtps" in installed:
        return None if "fastdds" in installed else 2
    return 3 if "fastdds" in installed else None


def _profile(path: Path, version: int | None) -> dict[str, str]:
    """Fast DDS 3 warns of the variable's old name."""
    return dict.fromkeys(PROFILES[:1] if version == 3 else PROFILES, str(path))


def _has_own_choice(environment: Mapping[str, str]) -> bool:
    return (
        "fastrtps" not in middleware(environment)
        or environment.get(TRANSPORTS, "") not in ("", "UDPv4")
        or any(map(environment.get, PROFILES + SERVERS))
        or any(Path(name).exists() for name in LOCAL_PROFILES)
    )
