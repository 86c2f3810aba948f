"""A primal-dual barrier method for batches of separable programs.

Agents are coupled only by m sums, so a Newton step is N small solves and one m×m solve. Its work
grows linearly with the team, and thousands of instants are solved side by side, neither of which
scipy's solvers offer. Pairs couple the agents' outputs, and then the N solves are one large one.
The merit function is

    Σ fᵢ − τ Σ log(room to each wall) + Σₖ minₛ [M s − τ log s − τ log(s − Gₖ)],

so a sum Gₖ may be violated at the price M: any start will do, and a program with no feasible
point ends with Gₖ > 0. Kinks are rounded over a width that shrinks with τ.

The multipliers also bound the least cost from below: the Lagrangian of a convex program, with the
walls priced too, lies above its tangent all over the set.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array, apply
from oco_core.model.problem import Values
from oco_core.optimum.program import Attempt, Program

PENALTY = 1e5  # M, in the end
# A step ends at the first wall that any agent meets, and a high M drives all towards their walls.
# So with more agents than this, M starts low, and rises as τ falls.
LARGE_TEAM = 50
FIRST_PENALTY = 10.0
ITERATIONS = 300
# Each iterate gives a lower bound from the first of these τ on, and the search ends at the second.
FIRST_TAUS = (2e-6, 1e-9)
# A program that was rescaled has smaller units, and its kinks are best proved while they are wide.
RESCALED_TAUS = (2e-3, 5e-8)
DOUBT = 1e-6  # what the tangent may fall by over an agent's set, for a bound that is good enough
EXTRA_STEPS = 5  # at each τ, to level the tangent


def solve_by_barrier(program: Program) -> Attempt:
    """Solve every program of the batch."""
    z = np.zeros((program.count, program.N, program.P))
    with np.errstate(all="ignore"):
        search = _Search(program)
        for _ in range(ITERATIONS):
            search.iterate()
            z[search.which] = search.z
            if not search.keep_unfinished():
                break
        return program.attempt(
            z, search.best_price, search.lower, search.is_impossible, not len(search.which)
        )


class _Point(NamedTuple):
    values: Values
    room: Array  # (B, N, walls): the distance to each wall; the last wall is the ball's
    slack: Array  # (B, m): s − G
    excess: Array  # (B, m): s
    merit: Array


class _Search:
    """The iterates of the programs that are not solved yet."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.smooth = program.smooth
        self.chart = program.chart
        self.is_rescaled = program.reach < 1
        self.proving_tau, self.least_tau = RESCALED_TAUS if self.is_rescaled else FIRST_TAUS
        self.which = np.arange(program.count)
        self.z = program.start
        self.tau = np.ones(program.count)
        start = self._point(self.z, slice(None))
        self.wall_price = 1 / start.room
        self.price = np.ones_like(start.slack)
        self._extra_steps = np.zeros(program.count, int)
        # These are kept for all programs, also for those that are solved.
        self.lower = np.full(program.count, -np.inf)
        self.best_price = np.zeros_like(self.price)
        self.is_impossible = np.zeros(program.count, bool)
        self._doubt = np.full(program.count, np.inf)

    def _rounding(self, some: Array | slice) -> Array | None:
        return None if self.smooth else np.maximum(self.tau[some], 1e-7)

    def _penalty(self, tau: Array) -> Array | float:
        return np.minimum(FIRST_PENALTY / tau, PENALTY) if self.program.N > LARGE_TEAM else PENALTY

    def _gradient(self, z: Array) -> Array:
        rounding = self._rounding(slice(None))
        by_agent = z.reshape(self.z.shape)
        return self.program.gradient(self.which, by_agent, rounding, self.price).reshape(z.shape)

    def _point(self, z: Array, some: Array | slice) -> _Point:
        chart = self.chart
        tau = self.tau[some, None]
        values = self.program.at(self.which[some], z, self._rounding(some))
        ball = 1 - chart.round * (z * z).sum(axis=-1, keepdims=True)
        room = np.concatenate([chart.b - apply(chart.A, z), ball], axis=-1)
        G = values.g.sum(axis=1)
        penalty = self._penalty(tau)
        a = tau / penalty
        far = np.hypot(G, 2 * a) + np.abs(G)
        large = a + far / 2
        small = a + 2 * a * a / far
        slack = np.where(G > 0, small, large)
        excess = np.where(G > 0, large, small)
        coupling = (penalty * excess - tau * np.log(slack * excess)).sum(axis=1)
        merit = values.f.sum(axis=1) - tau[:, 0] * np.log(room).sum(axis=(1, 2)) + coupling
        return _Point(values, room, slack, excess, merit)

    def _curvature(self) -> Array:
        """The Lagrangian's Hessian, by differences of its gradient.

        There is one for each agent, or a single one for all outputs if it is not separable.
        """
        h = 1e-6 if self.smooth else np.clip(1e-2 * self.tau, 1e-9, 1e-6)[:, None, None]
        z = self.z if self.program.is_separable else self.z.reshape(len(self.z), 1, -1)
        size = z.shape[2]
        # A kink that lies across the axes is so stiff that the error of a one-sided difference
        # would hide the curvature along it.
        is_central = self.is_rescaled and not self.smooth and size > 1
        h = h * self.program.reach * (0.3 if is_central else 1)
        gradient = self._gradient(z)
        columns = []
        for axis in np.eye(size):
            inward = np.where(z @ axis > 0, -1, 1)[..., None] * h
            ahead = self._gradient(z + inward * axis)
            column = (ahead - gradient) / inward
            if is_central:
                central = (ahead - self._gradient(z - inward * axis)) / (2 * inward)
                column = np.where(np.isfinite(central), central, column)
            columns.append(column)
        H = np.nan_to_num(np.stack(columns, axis=-1), posinf=0, neginf=0)
        return np.abs(H) if size == 1 else _convex((H + H.swapaxes(-1, -2)) / 2)

    def _newton(self, of_walls: Array, sides: Array) -> Array:
        """Solve for some right sides (B, N, P, ·). `of_walls` (B, N, P, P) adds to the Hessian."""
        H = self._curvature()
        if self.program.is_separable:
            H += of_walls
        else:
            side_by_side = np.einsum("bipq,ij->bipjq", of_walls, np.eye(self.program.N))
            H += side_by_side.reshape(H.shape)
        size = H.shape[-1]
        H += (1e-12 + 1e-13 * np.trace(H, axis1=-2, axis2=-1))[..., None, None] * np.eye(size)
        stacked = sides.reshape(*H.shape[:-1], -1)
        return (stacked / H if size == 1 else np.linalg.solve(H, stacked)).reshape(sides.shape)

    def iterate(self) -> None:
        """One Newton step with a line search; τ falls where the step had little left to gain."""
        here = self._point(self.z, slice(None))
        chart = self.chart
        tau = self.tau[:, None]
        values = here.values
        N = self.program.N
        P = self.program.P
        flat = np.broadcast_to(chart.A, (len(self.z), *chart.A.shape))
        normals = np.concatenate([flat, 2 * (chart.round * self.z)[:, :, None]], axis=2)
        self._prove(here, normals)
        stiffness = self.wall_price / here.room
        wall_force = tau[..., None] / here.room
        of_walls = normals.swapaxes(-1, -2) @ (stiffness[..., None] * normals)
        of_walls += (2 * chart.round * self.wall_price[..., -1:])[..., None] * np.eye(P)
        # The multipliers' change is solved for too, so no large terms have to cancel.
        force = tau / here.slack
        give = here.slack / self.price + here.excess / (self._penalty(tau) - self.price)
        pull = apply(normals.swapaxes(-1, -2), wall_force)
        residual = values.lagrangian_gradient(self.price[:, None]) + pull
        sides = np.concatenate([residual[..., None], values.dg.swapaxes(-1, -2)], axis=-1)
        solved = self._newton(of_walls, sides)
        side_by_side = values.dg.swapaxes(1, 2).reshape(len(self.z), -1, N * P)
        coupled = side_by_side @ solved.reshape(len(self.z), N * P, -1)
        schur = coupled[..., 1:] * (1 + 1e-12 * np.eye(give.shape[1]))
        schur += give[..., None] * np.eye(give.shape[1])
        wanted = give * (force - self.price) - coupled[..., 0]
        change = np.linalg.solve(schur, wanted[..., None])[..., 0]
        dz = -solved[..., 0] - apply(solved[..., 1:], change[:, None])
        gain = -((values.lagrangian_gradient(force[:, None]) + pull) * dz).sum(axis=(1, 2))

        closing = apply(normals, dz)
        length = self._search(here, dz, gain, _reach(here.room, -closing))
        self.z = self.z + length[:, None, None] * np.nan_to_num(dz)
        wall_change = wall_force - self.wall_price + stiffness * closing
        self.wall_price = _moved(self.wall_price, wall_change, np.inf)
        self.price = _moved(self.price, change, self._penalty(tau))
        self._settled = ~(gain > 0.3 * N * self.tau) | (length == 0)

    def _prove(self, here: _Point, normals: Array) -> None:
        """Raise the lower bounds by the Lagrangian's tangents at the iterates."""
        some = np.flatnonzero(self.tau <= self.proving_tau)
        if not len(some):
            return
        which = self.which[some]
        extent = self.program.extent
        values = Values(here.values.table[some])
        price = self.price[some]
        wall_price = self.wall_price[some]
        slope = values.lagrangian_gradient(price[:, None])
        slope = slope + apply(normals[some].swapaxes(-1, -2), wall_price)
        doubt = (np.abs(slope) * extent).sum(axis=(1, 2))
        cost = values.f.sum(axis=1)
        lower = cost + (price * values.g.sum(axis=1)).sum(axis=1) - doubt
        lower -= (wall_price * here.room[some]).sum(axis=(1, 2))
        rounding = self._rounding(some)
        if rounding is not None:
            # A kink is convex in its rounding too, so taking the rounding away lowers the tangent
            # by no more than doubling it raises the value.
            wider = self.program.at(which, self.z[some], 2 * rounding)
            lower -= np.abs(wider.f - values.f).sum(axis=1)
            lower -= np.abs(((wider.g - values.g) * price[:, None]).sum(axis=2)).sum(axis=1)
        is_higher = lower > self.lower[which]
        self.lower[which[is_higher]] = lower[is_higher]
        self.best_price[which[is_higher]] = price[is_higher]
        self._doubt[which] = np.fmin(self._doubt[which], doubt)
        # What is left of the bound without the cost's tangent is a bound on the priced violation.
        self.is_impossible[which] |= lower - cost > (np.abs(values.df) * extent).sum(axis=(1, 2))

    def _search(self, here: _Point, dz: Array, gain: Array, length: Array) -> Array:
        """Shorten each step until it lowers the merit enough."""
        pending = np.arange(len(length))
        noise = 1e-13 * np.abs(here.merit)
        for _ in range(30):
            trial = self._point(
                self.z[pending] + length[pending, None, None] * dz[pending], pending
            )
            enough = here.merit - 1e-4 * length * gain + noise
            pending = pending[~(trial.merit <= enough[pending])]
            if not len(pending):
                break
            length[pending] *= 0.4
        length[pending] = 0
        return length

    def keep_unfinished(self) -> bool:
        """Lower τ where the search has settled, and drop the programs that are solved."""
        is_in_doubt = self._doubt[self.which] > np.maximum(self.tau, DOUBT) * self.program.N
        is_in_doubt &= (self.tau <= self.proving_tau) & ~self.is_impossible[self.which]
        stays = is_in_doubt & (self._extra_steps < EXTRA_STEPS)
        falls = self._settled & ~stays
        self._extra_steps = np.where(falls, 0, self._extra_steps + self._settled)
        self.tau = np.where(falls, self.tau * (0.1 if self.smooth else 0.3), self.tau)
        keep = self.tau >= self.least_tau
        self.which = self.which[keep]
        self.z = self.z[keep]
        self.tau = self.tau[keep]
        self.wall_price = self.wall_price[keep]
        self.price = self.price[keep]
        self._extra_steps = self._extra_steps[keep]
        return bool(keep.any())


def _convex(H: Array) -> Array:
    """The matrices, with any negative curvature turned positive."""
    off_diagonal = np.abs(H).sum(axis=-1) - np.abs(np.diagonal(H, axis1=-2, axis2=-1))
    doubtful = (np.diagonal(H, axis1=-2, axis2=-1) < off_diagonal).any(axis=-1)
    sizes, axes = np.linalg.eigh(H[doubtful])
    H[doubtful] = axes * np.abs(sizes)[:, None] @ axes.swapaxes(-1, -2)
    return H


def _reach(value: Array, change: Array) -> Array:
    """For each program, the longest step up to 1 that keeps all of `value` positive."""
    ratio = np.nan_to_num(-change / value).reshape(len(value), -1).max(axis=1)
    return 1 / np.maximum(ratio / 0.99, 1)


def _moved(price: Array, change: Array, most: Array | float) -> Array:
    """Multipliers after their step, kept strictly between 0 and `most`."""
    return np.clip(
        price + np.nan_to_num(change), price / 100, most - (np.minimum(most, 1e300) - price) / 100
    )
