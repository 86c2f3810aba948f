"""Every timeout and period of an agent, in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timeouts:
    """The timeouts. The first three come from the scenario's key `team`."""

    # A neighbour that has been silent for this long is lost.
    peer: float
    # An agent that has found no run by then gives up.
    start: float
    # DDS has found a team by then, even on a busy computer.
    discovery: float

    # Between two updates of the team's state: while anything is unsettled, and while nothing is.
    attend: float = 0.05
    attend_at_rest: float = 0.1
    # Between heartbeats to an overdue neighbour. Many tries keep packet loss from dropping it.
    probe: float = 0.04
    # Between heartbeats while the team gathers, and for a new neighbour.
    gather: float = 0.15
    # A team that has not started by then is no longer sent heartbeats that often.
    longest_gathering: float = 30.0
    # The same for a new neighbour that was not yet heard.
    greeting: float = 5.0
    # Between heartbeats to a neighbour that is lost, or has not yet got some news.
    retry: float = 1.0

    # An agent looks this long for a second process of its name, and for a run that does no harm if
    # it is missed.
    listening: float = 2.0
    # It waits this long for those that it could start without, such as a monitor.
    optional: float = 15.0
    # The start is set this far ahead, and further for each hop, so that the news reaches everyone.
    lead: float = 0.4
    lead_per_hop: float = 0.05
    # An agent that learns of a run later than this after its start joins it, and does not catch up.
    late: float = 1.0
    # One that joins waits this much longer for all its links, and for a monitor.
    joining: float = 3.0

    # For a link to be accepted, and then to come up.
    link: float = 6.0
    # For a member to answer a census, or to link to the others once it is cut off from them.
    census: float = 10.0
    # Between two reviews of the links, when no notice has come.
    review: float = 0.5
    # The last positions of silent robots are passed on for this long to one that has just come.
    relay: float = 5.0
    # Those of a robot that runs are passed on for this long, once another has missed them.
    passing_on: float = 20.0

    # A joystick keeps its robot for this long after its last command, as in a twist_mux.
    takeover: float = 0.5

    # For a machine to come to rest, beyond its response time.
    rest: float = 1.0
    # For neighbours to acknowledge a leaver's shares.
    handover: float = 2.0
    # For a lender's shares to travel back, beyond the time in which the borrowers respond.
    recall: float = 6.0

    # `oco stop` repeats its order for this long, and goes on so long after a first confirmation.
    stopping: float = 15.0
    confirming: float = 3.5
    # `oco free` waits this long for each answer of the team.
    freeing: float = 20.0

    # A simulated plant makes up ticks that are this late, on a real clock and on /clock.
    catch_up: float = 0.25
    catch_up_in_sim_time: float = 10.0
