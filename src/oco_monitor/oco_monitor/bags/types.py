"""oco's message types for `rosbags`.

`rosbags` generates code from definitions, so those come from the installation and never from a bag.
"""

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from oco_ros.install import interface_folder


@cache
def typestore() -> Any:
    """The store that serialises and deserialises oco's messages."""
    store = get_typestore(Stores.EMPTY)
    for path in sorted(interface_folder().glob("msg/*.msg")):
        text = path.read_text(encoding="utf-8")
        store.register(get_types_from_msg(text, f"oco_msgs/msg/{path.stem}"))
    return store
