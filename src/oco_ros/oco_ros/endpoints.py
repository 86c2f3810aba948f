"""Why nothing flows on a topic, as far as the ROS graph tells."""

from copy import copy
from typing import Any

from rclpy.duration import Infinite
from rclpy.node import Node
from rclpy.qos import (
    DurabilityPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
    qos_profile_sensor_data,
)

from oco_ros.topics import OWN_RECORDER, ROSBAG2_RECORDER, WATCHDOG

CURES = {
    "geometry_msgs/msg/Twist": "set `stamped: false` under `robot`",
    "geometry_msgs/msg/TwistStamped": "set `stamped: true` under `robot`",
    "geometry_msgs/msg/PoseStamped": "name it as `pose` under `robot`",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "name it as `pose` under `robot`",
    "nav_msgs/msg/Odometry": "name it as `odom` under `robot`",
}


def mismatch(node: Node, topic: str, kind: type, qos: QoSProfile, sending: bool) -> str:
    """What is wrong with the topic's other ends. Empty if one suits, or if there is none."""
    ours = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
    ends = node.get_subscriptions_info_by_topic if sending else node.get_publishers_info_by_topic
    # The graph reports "no limit" as infinite, which the check does not equate with the default.
    problem = ""
    qos = copy(qos)
    qos.deadline = qos.liveliness_lease_duration = Infinite
    for end in ends(topic):
        pair = (qos, end.qos_profile) if sending else (end.qos_profile, qos)
        verdict, reason = qos_check_compatible(*pair)
        if end.topic_type != ours:
            cure = CURES.get(end.topic_type) if ours in CURES else None
            problem = (
                f"{end.node_name} uses {topic} as {end.topic_type}, not {ours}; "
                f"{cure or 'name another topic or type in the scenario'}"
            )
        elif verdict == QoSCompatibility.ERROR:
            problem = (
                f"the QoS of {end.node_name} on {topic} is incompatible ({reason.strip('; ')}); "
                "make it volatile, with no deadline or liveliness"
            )
        elif end.node_name not in (OWN_RECORDER, ROSBAG2_RECORDER, WATCHDOG):
            return ""
    return problem


def best_qos(publisher: Any) -> QoSProfile:
    """The QoS that gets the last message of a publisher in the graph, as surely as it offers."""
    offer = publisher.qos_profile
    if offer.reliability != ReliabilityPolicy.RELIABLE:
        return qos_profile_sensor_data
    latched = offer.durability == DurabilityPolicy.TRANSIENT_LOCAL
    return QoSProfile(
        depth=1, durability=offer.durability if latched else DurabilityPolicy.VOLATILE
    )
