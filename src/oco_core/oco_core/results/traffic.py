"""All that each agent sends to the others, in messages and in bytes.

The bytes are those of the serialized messages, without the headers of DDS and UDP.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from oco_core.control.shares.escrow import TERMS
from oco_core.model.errors import InputError
from oco_core.scenario.scenario import Scenario
from oco_core.team.heartbeat_count import Heartbeats
from oco_core.team.neighbourhood import ENOUGH_LINKS


def imitated_heartbeats(scenario: Scenario) -> Heartbeats:
    """For a simulation. Under `centralized`, nobody sends any."""
    schedule = scenario.schedule
    ends = schedule.joins if scenario.law == "centralized" else schedule.ends
    return Heartbeats(schedule.joins, ends, scenario.team["peer_timeout"])


def _padded(size: int, alignment: int) -> int:
    return alignment * math.ceil(size / alignment)


def _identity_bytes(name: str) -> int:
    """CDR's own header, and the fields from `agent` to `instance`."""
    return 4 + _padded(4 + len(name) + 1, 8) + 3 * 8


def multiplier_bytes(name: str, q: int, terms: int) -> int:
    """The size of a `Multiplier` with so many numbers in `mu` and in `terms`."""
    return _identity_bytes(name) + 8 + (8 + 8 * q) + (8 + 8 * terms)


def heartbeat_bytes(name: str, echoes: int, team_size: int) -> int:
    """The size of a `Heartbeat` that has no `abort`."""
    of_echoes = 8 + 24 * echoes if echoes else 4
    of_ready = 4 + _padded(math.ceil(team_size / 8), 4)
    return _identity_bytes(name) + 3 * 8 + of_echoes + 4 + of_ready + 4 + 4 + 5


def _terms(scenario: Scenario, links: int, recorded: int | None) -> int | None:
    """The numbers in a broadcast's `terms`. A recording's law may not be installed here.

    A bag of format 1 may have fewer numbers for each link, and fewer for all neighbours. That shows
    in the count that was `recorded`.
    """
    try:
        law = scenario.law_class
    except InputError:
        return None
    q = scenario.budgets.q
    for_all = q * (len(law.terms) - 1)
    for_a_link = q * (len(law.link_terms) + (len(TERMS) if scenario.budgets.any_named else 0))
    now, in_format_1 = (
        for_a_link + sum(one.payload_width(scenario, is_format_1) for one in scenario.extensions)
        for is_format_1 in (False, True)
    )
    for_a_link = now if not recorded or (recorded - for_all) % (now + 1) == 0 else in_format_1
    if not scenario.members_change:
        return recorded or (for_all + links * for_a_link if links else 0)
    with_its_address = for_a_link + 1
    if recorded:
        for_all -= (for_all - recorded) % with_its_address
    return for_all + links * with_its_address


def traffic(
    scenario: Scenario,
    row: int,
    messages: float,
    heartbeats: float,
    seconds: float,
    recorded_terms: Mapping[int, int],
) -> dict[str, Any]:
    """An agent's rates. Where members change, its bytes are those for a usual number of links."""
    name = scenario.names[row]
    own = scenario.graph.links_into(row)
    links = ENOUGH_LINKS if scenario.members_change else int(own.stop - own.start)
    terms = _terms(scenario, links, recorded_terms.get(row))
    size = np.nan if terms is None else multiplier_bytes(name, scenario.budgets.q, terms)
    sent = messages * size + heartbeats * heartbeat_bytes(name, links, len(scenario.names))
    per_second = 1 / seconds if seconds > 0 else np.nan
    return {
        "total_messages_per_second": (messages + heartbeats) * per_second,
        "bytes_per_second": sent * per_second,
    }
