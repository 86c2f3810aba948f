"""Real processes on a ROS domain of their own, and a node that watches them."""

import fcntl
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil
import pytest

from oco_ros.transport import FAST_DDS, middleware
from support import install_example, open_site

PATIENCE = int(os.environ.get("OCO_TEST_PATIENCE", 90))
DRIVERS = Path(__file__).with_name("drivers")
on_fast_dds = pytest.mark.skipif(middleware(os.environ) != FAST_DDS, reason="it is about Fast DDS")


def claim_domain():
    """A domain id that no other test on this machine uses while the returned file is open."""
    for domain in random.sample(range(20, 100), 80):
        lock = Path(tempfile.gettempdir(), f"oco-test-domain-{os.getuid()}-{domain}").open("w")  # noqa: SIM115
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain, lock
        except OSError:
            lock.close()
    raise RuntimeError("no free ROS domain")


def quick_site(folder, agents, **team):
    """An `open_site` that listens only briefly before it founds its run."""
    return open_site(folder, agents, team={"open": True, "discovery_time": 2} | team)


class Child:
    """A process whose output goes to a file."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text()

    @property
    def last_line(self):
        return self.output.splitlines()[-1]

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def signal(self, number):
        self.process.send_signal(number)


class Lab:
    """Starts processes, watches their topics, and ends whatever is left."""

    def __init__(self, folder):
        self.folder, self.out, self.children = folder, folder / "out", []
        self.domain, self._lock = claim_domain()
        self.environment = os.environ | {
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_HOME": str(folder / "ros-home"),
            "ROS_LOG_DIR": str(folder / "ros-log"),
            "OCO_TEST": str(folder),
        }
        self.heard = defaultdict(list)
        self._node = None

    def start(self, *command, **environment):
        log = self.folder / f"process-{len(self.children)}.log"
        self.children.append(
            Child(command, log, env=self.environment | environment, cwd=self.folder)
        )
        return self.children[-1]

    def run(self, scenario, *arguments, out=None, **settings):
        """`oco run`. A keyword such as controller__law=… becomes a --set."""
        for key, value in settings.items():
            arguments += ("--set", f"{key.replace('__', '.')}={json.dumps(value)}")
        return self.start("oco", "run", scenario, "--out", out or self.out, *arguments)

    def start_node(self, module, *prefix, namespace="/", **parameters):
        words = [*prefix, sys.executable, "-m", module, "--ros-args", "-r", f"__ns:={namespace}"]
        for name, value in parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, default=str)}"]
        return self.start(*words)

    def agent(self, scenario, name, *prefix, **parameters):
        parameters |= {"scenario": scenario, "agent": name}
        return self.start_node("oco_agent.agent", *prefix, **parameters)

    def install(self, example):
        """Let this lab's processes find a package of examples/."""
        paths = [*install_example(self.folder, example), self.environment.get("PYTHONPATH")]
        self.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    def install_adapter(self, name, source):
        """Let this lab's processes find the class `Adapter` of a source text as a robot's type."""
        record = self.folder / "adapters" / f"{name}-1.dist-info"
        record.mkdir(parents=True)
        (record.parent / f"{name}.py").write_text(source)
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (record / "entry_points.txt").write_text(f"[oco.robots]\n{name} = {name}:Adapter\n")
        paths = [str(record.parent), self.environment.get("PYTHONPATH")]
        self.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    def shifted_clock(self, seconds):
        """The words that run a command with its wall clock ahead. Call it again to step it."""
        library, shift = self.folder / "wall_clock.so", self.folder / "wall-clock-shift"
        if not library.exists():
            build = ["g++", "-shared", "-fPIC", DRIVERS / "wall_clock.cpp", "-o", library]
            subprocess.run(build, check=True)
        shift.touch()
        os.truncate(shift, seconds)
        preloaded = f"{library} {self.environment.get('LD_PRELOAD', '')}"
        return ["env", f"LD_PRELOAD={preloaded}", f"WALL_CLOCK_SHIFT={shift}"]

    def driver(self, kind, name, **options):
        return self.start(sys.executable, DRIVERS / "driver.py", kind, name, json.dumps(options))

    def tell(self, topic, message, latched=False):
        """Publish one message, once somebody listens.

        Latch it for a signal. That is first read with best effort, which loses what a publisher
        sends before the reader has found it.
        """
        publisher = self.publisher(topic, type(message), latched)
        self.until(publisher.get_subscription_count)
        publisher.publish(message)

    def monitor(self, *prefix, **parameters):
        return self.start_node("oco_monitor.monitor", *prefix, **{"out": self.out} | parameters)

    def processes(self, word=""):
        """The living processes that this lab started, directly or not."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                ours = process.environ().get("OCO_TEST") == str(self.folder)
                if ours and word in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def process_of(self, agent):
        (process,) = self.processes(f'agent:="{agent}"')
        return process

    @property
    def node(self):
        if not self._node:
            import rclpy
            from rclpy.executors import SingleThreadedExecutor

            self._context = rclpy.Context()
            self._context.init(args=[], domain_id=self.domain, initialize_logging=False)
            self._node = rclpy.create_node("observer", context=self._context, enable_rosout=False)
            self._executor = SingleThreadedExecutor(context=self._context)
            self._executor.add_node(self._node)
        return self._node

    def listen(self, topic, kind, latched=False, reliable=True):
        """A list that fills with a topic's messages. `kind` is as for `message_type`."""
        kind = message_type(kind)
        self.node.create_subscription(kind, topic, self.heard[topic].append, qos(latched, reliable))
        return self.heard[topic]

    def states(self, agent):
        return self.listen(f"/{agent}/state", "AgentState", latched=True)

    def publisher(self, topic, kind, latched=False, reliable=True):
        return self.node.create_publisher(kind, topic, qos(latched, reliable))

    def pause(self, paused, service="/pause"):
        from std_srvs.srv import SetBool

        assert self.call(service, SetBool, data=paused).success

    def call(self, service, kind, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        answer = client.call_async(kind.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def until(self, condition, patience=PATIENCE):
        """Wait for a condition, and return its value."""
        deadline = time.monotonic() + patience
        while not (value := condition()):
            assert time.monotonic() < deadline, "timed out waiting for a condition"
            self.spin()
        return value

    def spin(self):
        if not self._node:
            time.sleep(0.02)
            return
        self._executor.spin_once(timeout_sec=0.02)

    def reach(self, states, t):
        """Wait until an agent's run has reached time t, and return that state."""
        self.until(lambda: states and states[-1].t >= t)
        return states[-1]

    def wait(self, child, patience=PATIENCE):
        """A child's exit status. It may never print a traceback."""
        self.until(lambda: child.process.poll() is not None, patience)
        assert "Traceback" not in child.output
        return child.process.returncode

    def close(self):
        if self._node:  # first, since Fast DDS can deadlock in a node that sees others leave
            self._executor.shutdown()
            self._node.destroy_node()
            self._context.shutdown()
        for end in (psutil.Process.terminate, psutil.Process.kill):
            for process in (left := self.processes()):
                with suppress(psutil.Error):
                    end(process)
            psutil.wait_procs(left, timeout=3)
        for child in self.children:
            child.process.wait()
            print(f"--- {' '.join(child.process.args)[-200:]}\n{child.output[-4000:]}")
        self._lock.close()


def message_type(name):
    """The class for "std_msgs/String", or for a name in oco_msgs."""
    package, _, kind = name.rpartition("/")
    return getattr(import_module(f"{package or 'oco_msgs'}.msg"), kind)


def qos(latched=False, reliable=True):
    from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

    return QoSProfile(
        depth=5000,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )
