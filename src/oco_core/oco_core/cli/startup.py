"""Loading a program's code quickly."""

import gc
import os
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any


def load_main(name: str) -> Callable[[Any], int]:
    """Import "module:function". Collecting garbage meanwhile would only cost time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small
    gc.disable()
    try:
        return resolve_name(name)
    finally:
        gc.freeze()
        gc.enable()
