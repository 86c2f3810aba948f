"""Derivatives, by the chain rule over sympy's own rule for each function.

`sympy.diff` gives the same, but it also tries to prove every partial result zero. That would be
most of the time that a node takes to load its scenario.
"""

import sympy
from sympy import Expr, S

from oco_core.model.expression.kinks import Flat, choose


def slope(tree: Expr, y: Expr) -> Expr:
    """∂tree/∂y"""
    if tree.is_Atom or isinstance(tree, Flat):
        return S.One if tree == y else S.Zero
    inner = [slope(argument, y) for argument in tree.args]
    if isinstance(tree, choose):  # not a sum of both sides: one may be NaN where it is not chosen
        return inner[1] if inner[1] == inner[2] else choose(tree.args[0], *inner[1:])
    return sympy.Add(*(_partial(tree, k) * own for k, own in enumerate(inner) if own is not S.Zero))


def _partial(tree: Expr, k: int) -> Expr:
    """The derivative of a node with respect to its argument k."""
    if tree.is_Add:
        return S.One
    if tree.is_Mul:
        return sympy.Mul(*tree.args[:k], *tree.args[k + 1 :])
    if tree.is_Pow:
        return tree * sympy.log(tree.base) if k else tree.exp * tree.base ** (tree.exp - 1)
    return tree.fdiff(k + 1)
