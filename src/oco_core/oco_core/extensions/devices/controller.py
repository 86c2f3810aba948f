"""The devices' part of a controller: turns, orders, meters and running totals."""

import numpy as np

from oco_core.arrays import Array
from oco_core.control.controller import Controller
from oco_core.control.extension import ControllerExtension, Filter
from oco_core.control.observation import Move, Observation
from oco_core.extensions.devices.data import Device, Integrals
from oco_core.extensions.devices.device_states import DeviceStates
from oco_core.extensions.devices.integrator import Integrator
from oco_core.extensions.devices.orders import OrderPacer
from oco_core.extensions.devices.site import Site, SiteSetup
from oco_core.extensions.devices.turn_filter import TurnFilter
from oco_core.extensions.limits.allotment import with_floors
from oco_core.extensions.limits.controller import LimitsController


class DevicesController(ControllerExtension):
    """Adds devices, turns, meters and running totals to a controller's tick.

    Each of its parts is None if the agents have no need of it.

    There is a `site` if the agents state their demands to the whole team.
    """

    def __init__(self, controller: Controller, site: SiteSetup | None) -> None:
        agents = controller.agents
        problem = controller.problem
        budgets = controller.budgets
        allotment = with_floors(controller.setup.allotment)
        limits = controller.extension(LimitsController)
        self._controller = controller
        self._limiter = limits.limiter if limits else None
        has_totals = any(agent.data(Integrals) for agent in agents)
        self.integrator = Integrator(agents) if has_totals else None
        self._devices: DeviceStates | None = None
        self._orders: OrderPacer | None = None
        self.site: Site | None = None
        self._turns: TurnFilter | None = None
        filters: dict[str, Filter] = {}
        if any(agent.data(Device) for agent in agents):
            self._devices = DeviceStates(agents, problem.sets, allotment.team_size)
            self._orders = OrderPacer(agents, problem.sets)
            filters["orders"] = self._pace_the_orders
        if site:
            self.site = Site(
                agents, problem, budgets, allotment, self._devices, site, controller.dt
            )
        if self.site and self.site.turns:
            turns = TurnFilter(self.site, problem, budgets, controller.shares, self._limiter)
            self._turns = turns
            filters["grant"] = lambda seen, move, target: turns.wanted(target)
            filters["level"] = lambda seen, move, target: turns.settle(seen, target)
        self.filters = filters
        if limits and self.site:
            limits.uses_to_cover = self._uses_to_cover
        if limits and self._turns:
            limits.restrain = self._turns.restrain

    def observe(self, seen: Observation, y: Array) -> Observation:
        """Fill in the signals for the running totals, and for the load of the rest of the site."""
        if self.site or self.integrator:
            seen = seen._replace(signals=seen.signals.copy())
        if self.site:
            seen = self.site.read_the_meters(seen)
        if self.integrator:
            self.integrator.advance(seen, y)
        return seen

    def confine(self, wish: Array) -> Array:
        """Return a wish of at least the output's level, and little more than its device takes."""
        if self.site and self.site.turns:
            wish = self._controller.problem.sets.project(self.site.turns.at_least_the_level(wish))
        return self._devices.capped(wish) if self._devices else wish

    def priced_outputs(self, wish: Array) -> Array | None:
        return self.site.turns.priced_outputs(wish) if self.site and self.site.turns else None

    def before_filters(self, seen: Observation, move: Move) -> None:
        if self._turns:
            self._turns.follow_the_roster(seen)

    def _pace_the_orders(self, seen: Observation, move: Move, target: Array) -> Array:
        """The filter "orders": round and space the orders, as far as the allowances permit.

        Even a lower order may raise a use, as that of a budget for export.
        """
        assert self._orders

        def is_allowed(paced: Array) -> Array:
            if not self._limiter:
                return np.ones(len(paced), dtype=bool)
            return self._limiter.is_no_worse(self._controller.use_at(seen, paced))

        return self._orders.pace(seen.t, target, is_allowed)

    def hold(self, seen: Observation, move: Move, target: Array) -> Array:
        """Return the targets that stop the devices, as far as a limit allows that."""
        if not (self._devices and self._orders):
            return target
        return self._orders.in_steps(target) if self._limiter else self._devices.stop(move.y)

    def after_filters(self, seen: Observation, move: Move, target: Array) -> None:
        law = self._controller.law
        if self._devices and self._orders:
            self._orders.note(seen.t, target)
            self._devices.watch(seen.t, move.y, target, np.logical_or.reduce(law.price(), 1))
        if self._turns:
            self._turns.review_the_claims(seen, move.wish, move.y, law.price())

    def _uses_to_cover(self, seen: Observation, target: Array, uses: list[Array]) -> list[Array]:
        assert self.site
        self.site.note_the_uses(seen, uses)
        return self._turns.possible_uses(seen, target, uses) if self._turns else uses

    def end_tick(self, seen: Observation, move: Move, target: Array) -> None:
        if self.site:
            self.queue_demands()

    def queue_demands(self, must_broadcast: bool = False) -> None:
        """Put any demands that are due into the site's outbox."""
        assert self.site
        controller = self._controller
        holds = np.zeros_like(controller.use)
        if controller.shares and self._limiter:
            holds = np.maximum(controller.shares.escrow.share, self._limiter.wanted_share)
        self.site.queue_demands(
            controller.tally.t, holds * controller.budgets.is_always, must_broadcast
        )

    def pending_outputs(self, y: Array) -> list[Array]:
        return self._devices.pending(y) if self._devices else []

    def stop_outputs(self, y: Array) -> Array | None:
        return self._devices.stop(y) if self._devices else None

    def join(self, t: float, has_old_edges: bool) -> None:
        if self._devices:
            self._devices.restart(t)
        if self.site:
            self.site.restart()
        if self._turns:
            self._turns.restart(t)
