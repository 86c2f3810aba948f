"""Array conventions.

Team arrays have one row an agent: outputs are (N, P), multipliers (N, q). An agent with fewer
than P outputs is padded with zeros, so that agents of different sizes step together.
"""

from collections.abc import Callable, Sequence
from functools import partial
from operator import methodcaller
from typing import Any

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


def apply(matrices: Array, vectors: Array) -> Array:
    """Multiply each agent's vector by that agent's matrix."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0] * vectors
    return (matrices @ vectors[..., None])[..., 0]


def product(matrices: Array) -> Callable[[Array], Array]:
    """`apply` for fixed matrices, as a single call of NumPy where their shape allows."""
    if matrices.shape[1:] == (1, 1) and (matrices == 1).all():
        return np.asarray
    if matrices.shape[-1] == 1:
        return partial(np.multiply, matrices[..., 0])
    if (matrices == matrices[0]).all():
        return methodcaller("dot", matrices[0].T.copy())
    return partial(apply, matrices)


def spread(count: int) -> Array:
    """One point in each of `count` equal parts of [0, 1], placed so that no period aliases."""
    k = np.arange(count)
    return (k + (0.5 + k * (5**0.5 - 1) / 2) % 1) / count
