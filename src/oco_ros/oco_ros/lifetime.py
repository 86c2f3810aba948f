"""A node's process does not outlive the one that started it."""

import os
import signal
import sys
import threading
import time

LAUNCHER = "OCO_LAUNCHER"  # the variable in which a launcher gives its process id
STANDALONE = "OCO_STANDALONE"  # the variable that lets a process go on alone
LOOK = 0.05  # s between two looks at the parent


def end_with_parent() -> None:
    """From now on, the death of this process's parent comes as a SIGTERM.

    A node that no launcher has started is exempt under `nohup`.
    """
    launcher = os.environ.get(LAUNCHER, "")
    has_nohup = hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    if os.environ.get(STANDALONE) == "1" or (has_nohup and not launcher):
        return
    parent = os.getppid()
    starter = int(launcher) if launcher.isdecimal() else parent

    def watch() -> None:
        # A launcher may have died even before this process got to see its parent.
        while os.getppid() == parent and _exists(starter, parent):
            time.sleep(LOOK)
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _exists(process: int, parent: int) -> bool:
    if process == parent or sys.platform == "win32":
        return True
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def end_within(seconds: float) -> None:
    """Let SIGALRM end this process after some time, unless it is due to do so sooner."""
    left, _ = signal.getitimer(signal.ITIMER_REAL)
    if not 0 < left < seconds:
        signal.setitimer(signal.ITIMER_REAL, seconds)
