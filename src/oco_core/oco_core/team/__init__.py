"""One agent in its team, with no clock and no I/O. The node and the simulator both host it.

Start with `Agent.step` in agent.py. The other files are the agent's parts:

    exchange, messages, setup   what goes in and out, and what the agent is told beforehand
    control_loop, channels      a tick: the machine's state and command, and the broadcasts
    lifecycle, start, departure the agent's states, and how it enters and leaves a run
    liveness, gossip            heartbeats, and the news that they carry
    topology, membership        links and notices in a team whose members change
    telemetry                   reports for the monitor, and diagnostics

A team is *closed* if its members never change, and *open* if they do. An *instance* is the number
that identifies one process of an agent, so a restarted agent has a new one.
"""
