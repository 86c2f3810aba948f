"""Several hosts on this machine: network namespaces, joined by a switch that has faults.

The switch is a thread that passes IP packets between one TUN device in each namespace. So it
needs no netem, and nothing that it carries can leave the machine.
"""

import fcntl
import heapq
import os
import random
import select
import shutil
import struct
import subprocess
import threading
import time
from pathlib import Path

TUNSETIFF, TUN_WITHOUT_HEADER = 0x400454CA, 0x1001
SUBNET = 10, 77, 0


def missing_rights():
    """Why this machine cannot make hosts, or None."""
    if not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        return "network namespaces need ip (from iproute2), unshare and nsenter"
    allowed = not subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode
    if not (allowed and os.access("/dev/net/tun", os.W_OK)):
        return "network namespaces need root and /dev/net/tun"
    return None


class Hosts:
    """Set `loss`, `delay`, `apart` and `mute` at any time. Host 0 has a sound link."""

    def __init__(self, lab, count):
        self.loss, self.delay, self.apart = 0.0, (0.0, 0.0), set()
        self.mute = set()  # the hosts that hear, and are not heard
        self.censored = None  # bytes for which a packet is dropped
        self.carried = self.dropped = 0
        self._holders, self._devices = [], []
        for _ in range(count):
            self._add(lab)
        self._open, self._thread = True, threading.Thread(target=self._switch)
        self._thread.start()

    def _add(self, lab):
        holder = lab.start("unshare", "--net", "sleep", "3600").process.pid
        ours = Path("/proc/self/ns/net").readlink()
        lab.until(lambda: Path(f"/proc/{holder}/ns/net").readlink() != ours)
        name, device = f"oco{holder}", os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", name.encode(), TUN_WITHOUT_HEADER))
        subprocess.run(["ip", "link", "set", name, "netns", str(holder)], check=True)
        self._holders.append(holder)
        self._devices.append(device)
        address = ".".join(map(str, (*SUBNET, len(self._holders))))
        script = f"link set lo up\naddr add {address}/24 dev {name}\nlink set {name} up\n"
        script += f"route add 224.0.0.0/4 dev {name}\n"
        subprocess.run([*self.on(-1), "ip", "-batch", "-"], input=script, text=True, check=True)

    def on(self, host):
        """The words that run a command on a host, which has only UDP to reach the others."""
        settings = ["ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"]
        return ["nsenter", f"--net=/proc/{self._holders[host]}/ns/net", "env", *settings]

    def _switch(self):
        flying, rng = [], random.Random(0)
        while self._open:
            wait = max(flying[0][0] - time.monotonic(), 0.001) if flying else 0.05
            for device in select.select(self._devices, [], [], wait)[0]:
                packet, source = os.read(device, 1 << 16), self._devices.index(device)
                for target in self._targets(packet, source):
                    faulty = bool(source and target)
                    cut = (source in self.apart) != (target in self.apart) or source in self.mute
                    cut = cut or bool(self.censored and self.censored in packet)
                    if faulty and (cut or rng.random() < self.loss):
                        self.dropped += 1
                    else:
                        due = time.monotonic() + faulty * rng.uniform(*self.delay)
                        heapq.heappush(flying, (due, target, packet))
            while flying and flying[0][0] <= time.monotonic():
                _, target, packet = heapq.heappop(flying)
                self._deliver(target, packet)

    def _targets(self, packet, source):
        if packet[0] >> 4 != 4:
            return []
        multicast = packet[16] >> 4 == 0xE
        hosts = range(len(self._devices))
        return [k for k in hosts if k != source and (multicast or packet[19] == k + 1)]

    def _deliver(self, target, packet):
        self.carried += 1
        os.write(self._devices[target], packet)

    def close(self):
        self._open = False
        self._thread.join()
        for device in self._devices:
            os.close(device)
