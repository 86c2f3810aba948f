"""An MCAP bag as Jazzy's rosbag2 writes one."""

from pathlib import Path
from typing import Any

from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer

from oco_core import __version__
from oco_monitor.bags.types import typestore
from oco_ros.topics import Topic


def offered_qos(topic: Topic) -> Any:
    """The QoS with which a player should publish a topic."""
    unset = interfaces.QosTime(0, 0)
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=topic.depth,
        reliability=interfaces.QosReliability["RELIABLE" if topic.reliable else "BEST_EFFORT"],
        durability=interfaces.QosDurability["TRANSIENT_LOCAL" if topic.latched else "VOLATILE"],
        deadline=unset,
        lifespan=unset,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )


class BagWriter:
    """Takes serialised messages for the topics, which it knows by their full names."""

    def __init__(self, folder: Path, topics: dict[str, Topic]) -> None:
        self._writer = Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_custom_data("oco", __version__)  # rosbag2 refuses an empty custom_data
        self._writer.open()
        self._connections: dict[str, Any] = {}
        self._unsaved = False
        for name, topic in topics.items():
            self.add_topic(name, topic)

    def add_topic(self, name: str, topic: Topic) -> None:
        """Add a topic, unless the bag has it."""
        if name not in self._connections:
            self._connections[name] = self._writer.add_connection(
                name, topic.type, typestore=typestore(), offered_qos_profiles=[offered_qos(topic)]
            )

    def write(self, nanoseconds: int, topic: str, data: bytes) -> None:
        """Add a message."""
        self._writer.write(self._connections[topic], nanoseconds, data)
        self._unsaved = True

    def save(self) -> None:
        """Put the messages so far on disk, where they outlast a kill."""
        storage = self._writer.storage
        if self._unsaved and storage.chunk.bio.tell():
            storage.close_chunk()
        storage.bio.flush()
        self._unsaved = False

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        self._writer.close()
