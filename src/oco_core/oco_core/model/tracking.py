"""Gains for a plant whose output cannot simply be put on its target: a tracker and an observer.

Both are designed in units in which every input, state and output answers equally at the wanted
bandwidth. So the units of a plant do not change how it moves.
"""

from typing import NamedTuple

import numpy as np

from oco_core.arrays import Array
from oco_core.model.dynamics import held, lasting, unreachable_modes
from oco_core.model.errors import InputError

BANDWIDTH = 3.0  # rad/s of a tracker, unless the ticks or the input's limit ask for less
OBSERVER_BANDWIDTH = 9.0
DAMPING = 1.5  # the weight on an output's speed, times the bandwidth; a mass does not overshoot
HIDDEN = 1e-4  # the weight on every state, so that those behind the output settle too
AUTHORITY = 0.05  # the part of its range over which a limited input must swing each output


class Scaled(NamedTuple):
    """A plant in which x = state·x̃, u = input·ũ and y = output·ỹ."""

    A: Array
    B: Array
    C: Array
    state: Array
    input: Array
    output: Array


def _response(A: Array, B: Array, omega: float) -> Array:
    """(n, m): how each state answers to each input near a frequency, and clear of any resonance."""
    return np.linalg.solve((0.3 + 1j) * omega * np.eye(len(A)) - A, B)


def _sizes(matrix: Array, axis: int, otherwise: Array | float = 1.0) -> Array:
    sizes = np.linalg.norm(matrix, axis=axis)
    return np.where(sizes > 1e-13 * sizes.max(), sizes, otherwise)


def scaled(A: Array, B: Array, C: Array, omega: float) -> Scaled:
    """The plant in the units that suit a bandwidth."""
    states = _response(A, B, omega)
    input_unit = 1 / _sizes(C @ states, axis=0, otherwise=_sizes(states, axis=0))
    state_unit = _sizes(states * input_unit, axis=1)
    output_unit = _sizes(C @ states * input_unit, axis=1)
    return Scaled(
        A=A * state_unit / state_unit[:, None],
        B=B * input_unit / state_unit[:, None],
        C=C * state_unit / output_unit[:, None],
        state=state_unit,
        input=input_unit,
        output=output_unit,
    )


def refuse_untrackable(plant: Scaled) -> None:
    """Refuse a plant that no controller can bring to rest at a chosen output."""
    for growth in lasting(unreachable_modes(plant.A, plant.B), plant.A):
        raise InputError(
            f"this plant cannot be stabilised: no input reaches a mode that does not decay (at "
            f"{growth:.3g}); add an input that acts on that state, or check A and B"
        )
    at_rest(plant)


def refuse_unobservable(plant: Scaled) -> None:
    """Refuse a plant whose state cannot be estimated from its outputs."""
    for growth in lasting(unreachable_modes(plant.A.T, plant.C.T), plant.A):
        raise InputError(
            f"the outputs do not show a mode that does not decay (at {growth:.3g}), so no observer "
            "can estimate the state; measure the state, or add an output that shows it",
            ("measure",),
        )


def at_rest(plant: Scaled) -> tuple[Array, Array]:
    """X and U in the plant's own units: x = X y and u = U y hold the output at y."""
    n, m = plant.B.shape
    p = len(plant.C)
    system = np.block([[plant.A, plant.B], [plant.C, np.zeros((p, m))]])
    wanted = np.vstack([np.zeros((n, p)), np.eye(p)])
    solution = np.linalg.lstsq(system, wanted, rcond=1e-11)[0]
    if np.abs(system @ solution - wanted).max() > 1e-6:
        cure = "another state would grow for ever; add an input, or choose another output"
        if m < p:
            cure = f"it has {m} input(s) for {p} output(s); add inputs, or drop an output"
        raise InputError(f"this plant cannot hold a constant output: {cure}")
    solution = np.where(np.abs(solution) > 1e-12, solution, 0) / plant.output
    return plant.state[:, None] * solution[:n], plant.input[:, None] * solution[n:]


def bandwidth(A: Array, B: Array, C: Array, dt: float, swing: Array | None) -> float:
    """The tracker's. `swing` (p, m) is each input's limit over each output's range, if any."""
    fastest = min(BANDWIDTH, 0.3 / dt)
    if swing is None:
        return fastest
    choices = fastest * 0.8 ** np.arange(40)
    authority = np.array(
        [(np.abs(C @ _response(A, B, omega)) * swing).sum(axis=1).min() for omega in choices]
    )
    return float(choices[np.argmax(authority >= min(AUTHORITY, authority.max() / 2))])


def tracker_gains(plant: Scaled, omega: float, dt: float) -> tuple[Array, Array]:
    """F and G of u = G r − F x, by LQR on ∫ ‖ỹ − r̃‖² + (DAMPING / ω)² ‖dỹ/dt‖² + ‖ũ − ũ_rest‖²."""
    from scipy.linalg import solve_discrete_are

    Ad, Bd = held(plant.A, plant.B, dt)
    speed = DAMPING / omega * plant.C @ plant.A
    has_momentum = np.linalg.norm(plant.C @ plant.B, axis=1) < 0.5 * omega
    speed = speed[has_momentum]
    Q = plant.C.T @ plant.C + speed.T @ speed + HIDDEN * np.eye(len(Ad))
    R = np.eye(Bd.shape[1])
    P = solve_discrete_are(Ad, Bd, Q, R)
    F = plant.input[:, None] * np.linalg.solve(R + Bd.T @ P @ Bd, Bd.T @ P @ Ad) / plant.state
    X, U = at_rest(plant)
    return F, U + F @ X


def observer_gain(plant: Scaled, period: float) -> Array:
    """L of x̂ ← x̂ + L (y − C x̂), once a period. It is a Kalman filter's, for noise on the input."""
    from scipy.linalg import solve_discrete_are

    Ad, Bd = held(plant.A, plant.B, period)
    Q = Bd @ Bd.T + HIDDEN * (OBSERVER_BANDWIDTH * period) ** 2 * np.eye(len(Ad))
    R = np.eye(len(plant.C))
    P = solve_discrete_are(Ad.T, plant.C.T, Q, R)
    L = np.linalg.solve(R + plant.C @ P @ plant.C.T, plant.C @ P).T
    return plant.state[:, None] * L / plant.output
