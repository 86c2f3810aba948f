"""The interface between an agent and its extensions."""

from collections.abc import Iterable

from oco_core.control.observation import Mode
from oco_core.team.messages import ExtensionMessage, Heartbeat
from oco_core.team.reports import Report


class AgentExtension:
    """The hooks through which an extension takes part in an agent.

    Each method does nothing, or raises no objection, unless a subclass overrides it.
    """

    holds_a_share = False  # The team reserves its share until its machine is known to be at rest.
    needs_a_share_to_stop = False  # Its machine uses more when it stops, so it keeps some for good.

    # Events

    def hear(self, message: ExtensionMessage, age: float) -> None:
        """Handle a message that the core does not know. It arrived `age` seconds ago."""

    def attend(self) -> None:
        """Do any periodic work. This is called ten or twenty times a second."""

    def review_the_team(self) -> None:
        """Like `attend`, but only during a run, and after the links have been updated."""

    def begin(self) -> None:
        """Prepare for the first tick."""

    def after_tick(self, t: float) -> None:
        """Send whatever is due after the tick at the time t."""

    def resume(self) -> None:
        """Handle an operator's request to go on after a pause."""

    def end(self) -> None:
        """Send any last messages of an agent that has done a tick."""

    # Heartbeats. Only one extension may attach anything.

    def listens_to(self) -> frozenset[str]:
        """The agents besides the neighbours whose heartbeats it needs."""
        return frozenset()

    def hear_heartbeat(self, source: str, message: Heartbeat, attachment: bytes) -> None:
        """Handle a heartbeat from an agent's topic, with the bytes attached to it."""

    def needs_a_heartbeat(self) -> bool:
        """Whether a heartbeat must go out now, to carry this extension's attachment."""
        return False

    def heartbeat_attachment(self) -> bytes:
        """The bytes to attach to a heartbeat that goes out now."""
        return b""

    # Questions about the machine

    def awaited(self, seconds_in_hand: float) -> str:
        """What the extension still waits for before a start, or an empty text.

        The agent has commanded its machine for `seconds_in_hand`.
        """
        return ""

    def must_hold(self) -> bool:
        """Whether the machine must be held, as in a pause."""
        return False

    def is_driven_by_others(self) -> bool:
        """Whether somebody else drives the machine, so that the agent sends it nothing."""
        return False

    def steers_held_machine(self, mode: Mode) -> bool:
        """Whether a held machine gets the controller's target, and not a plain stop."""
        return False

    def objection_to_stopping(self) -> str:
        """Why the machine may not be stopped now, or an empty text.

        An agent that has to end meanwhile reports this as its failure.
        """
        return ""

    def is_at_rest(self, t: float) -> bool:
        """Whether the machine of a leaving agent has come to rest, after the tick at t."""
        return True

    def is_within_its_share(self) -> bool:
        """Whether the machine uses no more than the agent's own shares cover."""
        return True

    # What the agent says about itself

    def notice(self) -> str:
        """A remark on the present state for the results, or an empty text."""
        return ""

    def warnings(self) -> Iterable[str]:
        """What is amiss, but does not keep the machine from being driven."""
        return ()

    def diagnostic_values(self) -> dict[str, object]:
        """Its entries on the topic `/diagnostics`."""
        return {}

    def extend_report(self, report: Report) -> Report:
        """The agent's report, with its own part added."""
        return report
