"""Array conventions.

Team arrays have one row an agent: outputs are (N, P), multipliers (N, q). An agent with fewer
than P outputs is padded with zeros, so that agents of different sizes step together.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import methodcaller
from typing import Any, cast

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]


def stack_rows(blocks: Sequence[Array], fill: float = 0.0) -> Array:
    """Join blocks along the agent axis, padding the other axes to the largest block."""
    shape = np.max([block.shape[1:] for block in blocks], axis=0).astype(int)
    stacked = np.full((sum(map(len, blocks)), *shape), fill)
    start = 0
    for block in blocks:
        stacked[(slice(start, start + len(block)), *map(slice, block.shape[1:]))] = block
        start += len(block)
    return stacked


def quotient(above: Array | float, below: Array) -> Array:
    """above / below, or 0 where `below` is not above 0."""
    return above / np.where(below > 0, below, np.inf)


def apply(matrices: Array, vectors: Array) -> Array:
    """Multiply each agent's vector by that agent's matrix."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0] * vectors
    return (matrices @ vectors[..., None])[..., 0]


def product(distinct: Array, rows: Sequence[int]) -> Callable[[Array], Array]:
    """`apply` for the matrices distinct[rows], as one call of NumPy where their form allows."""
    _, height, width = distinct.shape
    if (height, width) == (1, 1) and (distinct == 1).all():
        return np.asarray
    if width == 1:
        return partial(np.multiply, distinct[rows, :, 0])
    diagonals = np.diagonal(distinct, axis1=1, axis2=2)
    if height == width and np.count_nonzero(diagonals) == np.count_nonzero(distinct):
        return partial(np.multiply, diagonals[list(rows)])
    if (distinct == distinct[0]).all():
        return methodcaller("dot", distinct[0].T.copy())
    return partial(apply, distinct[list(rows)])


def spread(count: int) -> Array:
    """One point in each of `count` equal parts of [0, 1], placed so that no period aliases."""
    k = np.arange(count)
    return (k + (0.5 + k * (5**0.5 - 1) / 2) % 1) / count


def element_names(name: str, size: int) -> list[str]:
    """p[0], p[1], … for a vector, and the name itself for a single number."""
    return [f"{name}[{k}]" for k in range(size)] if size > 1 else [name]


def by_vector(names: Iterable[str]) -> dict[str, range]:
    """Where each vector, and each single number, stands among the names of their elements."""
    places: dict[str, range] = {}
    for index, name in enumerate(names):
        whole = name.partition("[")[0]
        places[whole] = range(places[whole].start if whole in places else index, index + 1)
    return places


def add_at(total: Array, index: tuple[Any, ...], values: Array) -> None:
    """total[index] += values, where an index that repeats counts each time."""
    np.add.at(total, cast(Any, index), values)
