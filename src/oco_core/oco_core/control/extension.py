"""How an extension takes part in a controller's tick. `Controller.step` shows the order."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from oco_core.arrays import Array
from oco_core.control.observation import Move, Observation
from oco_core.control.payload import PayloadBlock
from oco_core.model.problem import Problem, Values

# From the outputs' targets (n, P) so far to the targets that it allows.
Filter = Callable[[Observation, Move, Array], Array]


class ControllerExtension:
    """The hooks through which an extension takes part in a controller's tick.

    Each method does nothing unless a subclass overrides it.

    Outputs are (n, P), and uses and prices (n, q), with a row for each of the controller's agents.
    """

    filters: Mapping[str, Filter] = {}  # by their names in `extensions.FILTER_ORDER`
    blocks: Sequence[PayloadBlock] = ()
    has_hard_constraints = False  # Its filters keep the outputs in a set at every instant.
    needs_local_steps = False  # The steps that were worked out for the whole team do not suit it.
    tracks_neighbours = False  # Its outputs follow those of neighbours, and must not lag them.

    # Setting up

    def extend_problem(self, problem: Problem) -> Problem:
        """Return the problem that the outputs descend, with any terms of the extension added."""
        return problem

    def connect(self) -> None:
        """Finish setting up, once the law and all other extensions exist."""

    # A tick

    def observe(self, seen: Observation, y: Array) -> Observation:
        """Return the observation, with any signals that the extension computes filled in."""
        return seen

    def price_paid(self, values: Values, price: Array) -> Array:
        """The price against which the outputs step, where the functions have these values."""
        return price

    def shorten_step(self, y: Array, target: Array, values: Values, price: Array) -> Array:
        """Return the target of a step from y, cut short where the price that is paid changes."""
        return target

    def confine(self, wish: Array) -> Array:
        """Return the nearest wish that the machines could follow."""
        return wish

    def priced_outputs(self, wish: Array) -> Array | None:
        """The outputs whose use the law is to see for a wish, or None for the wish itself."""
        return None

    def before_filters(self, seen: Observation, move: Move) -> None:
        """Prepare what its filters need."""

    def hold(self, seen: Observation, move: Move, target: Array) -> Array:
        """Return the targets of a tick in which the outputs are held. No filter runs then."""
        return target

    def after_filters(self, seen: Observation, move: Move, target: Array) -> None:
        """Record the final targets of this tick."""

    def end_tick(self, seen: Observation, move: Move, target: Array) -> None:
        """Prepare what the agents tell others, once every extension has seen the final targets."""

    def with_reserved_use(self, use: Array) -> Array:
        """Return the uses, plus any amounts that the agents reserve without using them."""
        return use

    def without_wind_up(self, g: Array) -> Array:
        """The constraints for the law, less any excess that no price could remove."""
        return g

    # What other extensions may ask

    def pending_outputs(self, y: Array) -> list[Array]:
        """The outputs that the machines may yet reach from y, whatever they are told now."""
        return []

    def lead_time(self, y: Array, goal: Array) -> Array | None:
        """(n,): the seconds that the outputs may need to get from y to a goal, if they need any."""
        return None

    def stop_outputs(self, y: Array) -> Array | None:
        """The outputs to which a stop leads, or None if every machine stays at y."""
        return None

    # The team

    def set_link(self, link: int, up: bool, neighbour: str) -> None:
        """Handle the loss of a neighbour, or its return."""

    def join(self, t: float, has_old_edges: bool) -> None:
        """Enter a run that is under way, at the time t."""


class MotionModel(Protocol):
    """How machines move that cannot take every step, or cannot stop at once.

    The extension that drives them provides it, so that the filters of others can allow for them.
    """

    rows: Array  # of the agents that have such machines
    stray: Array  # (n, 1): how far each may leave the straight line to its point of rest
    ticks_until_stopped: Array  # (n, 1): for which a command may stay in force

    def coast(self, y: Array) -> Array:
        """(n, P): how far each output would still move after a stop."""

    def drivable(self, y: Array, target: Array, goal: Array) -> Array:
        """The nearest targets that the machines can drive to in a tick."""

    def turning_instead(self, y: Array, target: Array) -> Array | None:
        """The targets with a turn in place of each step that cannot be driven, if there is one."""

    def set_speed_limit(self, key: str, value: float) -> None:
        """Change one of the scenario's speed limits."""

    def ways(self, y: Array, steps: Array) -> Array:
        """(T, K, n, P): where each of K steps (K, n, P) ends, if no other command follows it."""
