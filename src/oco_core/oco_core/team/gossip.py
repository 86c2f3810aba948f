"""Heartbeats, and the news that they pass from neighbour to neighbour.

That is who is ready, the start time, a pause and a failure. So no process leads a run.

A neighbour is trusted while it echoes this agent's own heartbeats, which a recording or a one-way
link cannot do. Between heartbeats, its broadcasts keep it trusted.
"""

from collections.abc import Sequence

from oco_core.team.context import Context
from oco_core.team.extension import AgentExtension
from oco_core.team.liveness import Pause, Peer, PeerLiveness
from oco_core.team.messages import Heartbeat
from oco_core.team.start import RunStart

LONGEST_ABORT = 500  # characters of a reason that are passed on


class Gossip:
    """Receives the neighbours' heartbeats, and sends this agent's own."""

    def __init__(
        self,
        context: Context,
        liveness: PeerLiveness,
        start: RunStart,
        extensions: Sequence[AgentExtension],
    ) -> None:
        self.pause = Pause()
        self.sent = 0
        self.older_run = 0  # one that a living neighbour is in, and that supersedes this one
        self._context = context
        self._liveness = liveness
        self._start = start
        self._extensions = extensions
        self._told: tuple[object, ...] = ()

    def request_pause(self, paused: bool) -> None:
        """Pause or resume the whole team."""
        self.pause = Pause(self.pause.version + 1, paused)

    def hear(self, source: str, message: Heartbeat, age: float) -> None:
        """Handle a heartbeat from an agent's topic."""
        if source == self._context.setup.name:
            self._liveness.hear_own_topic(message, age)
        for extension in self._extensions:
            extension.hear_heartbeat(source, message, self._start.attachment_of(message))
        for peer in self._liveness.peers:
            if peer.is_sender(source, message.sender.instance):
                self._hear_peer(peer, message, age)

    def _hear_peer(self, peer: Peer, message: Heartbeat, age: float) -> None:
        context = self._context
        run = message.sender.run
        is_believed = self._liveness.hear(peer, message, age)
        if run and not self._start.accepts(run):
            context.ignored.ignore(f"{peer.name}/heartbeat", "another run")
            if is_believed and run < context.run and not message.leaving:
                self.older_run = run
            return
        if not is_believed:
            return
        self._start.hear(message, peer.offset.seconds)
        peer.pause = Pause(message.pause_version, message.paused)
        self.pause = max(self.pause, peer.pause)
        if run and run == context.run:
            context.clock.follow(message.clock - message.start)
            context.abort = context.abort or message.abort[:LONGEST_ABORT]

    def send_if_due(self) -> None:
        """Send a heartbeat on news, on request, or after a silence."""
        liveness = self._liveness
        instances = [peer.instance for peer in liveness.peers]
        news = self._context.run, len(self._start.ready), self.pause, self._context.abort, instances
        is_behind = any(
            peer.pause != self.pause and liveness.trusts(peer) for peer in liveness.peers
        )
        is_news = news != self._told
        is_asked_for = any(extension.needs_a_heartbeat() for extension in self._extensions)
        if is_news or is_asked_for or liveness.is_heartbeat_due(is_behind):
            self._told = news
            self._send(urgent=liveness.has_overdue_peer() or (is_behind and not is_news))

    def say_goodbye(self) -> None:
        """Send the last heartbeat."""
        self._send(leaving=True)

    def _send(self, urgent: bool = False, leaving: bool = False) -> None:
        context = self._context
        self._liveness.note_heartbeat()
        self.sent += 1
        heartbeat = Heartbeat(
            sender=context.sender,
            clock=context.clock.reading,
            start=context.clock.start or 0.0,
            uptime=context.clock.uptime,
            echoes=self._liveness.echoes(),
            urgent=urgent,
            leaving=leaving,
            ready=self._start.ready_bytes(
                b"".join(one.heartbeat_attachment() for one in self._extensions)
            ),
            pause_version=self.pause.version,
            paused=self.pause.paused,
            abort=context.abort,
        )
        context.actions.messages.append(heartbeat)
