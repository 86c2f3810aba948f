"""A simulated world that keeps all that its agents do."""

from collections import defaultdict

from oco_core import build_scenario, load_scenario
from oco_core.simulation.world import World


class RecordedWorld(World):
    """`reports`, `commands`, `messages` and `log` are by agent. A command comes with its time.

    The processes of the agents in `absent` do not start until they are taken out of that set.
    """

    def __init__(self, scenario, absent=()):
        self.absent = set(absent)
        self.reports = defaultdict(list)
        self.commands = defaultdict(list)
        self.messages = defaultdict(list)
        self.log = defaultdict(str)
        super().__init__(scenario)

    def start(self, computer, *arguments):
        if computer.name not in self.absent:
            super().start(computer, *arguments)

    def step(self):
        deeds = super().step()
        for deed in deeds:
            name = deed.computer.name
            actions = deed.actions
            self.messages[name] += actions.messages
            self.log[name] += "".join(f"{line.text}\n" for line in actions.log)
            if actions.report:
                self.reports[name].append(actions.report)
            if actions.command:
                self.commands[name].append((self.t, actions.command))
        return deeds

    def reach(self, t):
        """Go on to the first step that is not before the time t."""
        while self.t < t - 1e-9:
            self.step()

    def until(self, condition, within):
        """Go on until a condition holds, which must be within so many simulated seconds."""
        deadline = max(self.t, 0) + within
        while not condition():
            assert self.t < deadline - 1e-9, f"not within {within} s: {dict(self.log)}"
            self.step()

    def outputs(self, names):
        """The first true output of each of these agents' machines."""
        return [self[name].machine.output[0] for name in names]

    def is_driving(self, name):
        """Whether an agent's last command is not zero."""
        return bool(self.commands[name]) and self.commands[name][-1][1].value.any()


def recorded_world(bundled=None, absent=(), **keys):
    """A world of a bundled scenario with some overrides, or of a scenario's keys."""
    scenario = load_scenario(bundled, keys) if bundled else build_scenario(**keys)
    return RecordedWorld(scenario, absent)
