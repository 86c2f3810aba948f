"""Parses an expression into a tree, with `ast` and a list of allowed forms. It runs no text."""

import ast
import keyword
import math
import re
import warnings
from collections.abc import Callable, Mapping

from oco_core.model import size_limits
from oco_core.model.errors import InputError, quote, suggest
from oco_core.model.expression.functions import COMPARISONS, FUNCTIONS, either, power
from oco_core.model.expression.tree import Tree, add, multiply, number
from oco_core.model.expression.vectors import VECTOR_FUNCTIONS, Term, Vectors, common_size, shape

CONSTANTS = {"pi": math.pi, "e": math.e}
TYPOGRAPHY = str.maketrans({"^": "**", "×": "*", "·": "*", "²": "**2", "³": "**3", "π": "pi"})
DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
DOTTED_WORD = re.compile(WORD.pattern + r"(?:\.[^\W\d]\w*)?")  # as in a.x
SUM = (ast.Add, ast.Sub)
PRODUCT = (ast.Mult, ast.Div)
ARGUMENTS = {word: function.arguments for word, function in FUNCTIONS.items()} | VECTOR_FUNCTIONS


def parse(text: str | float, names: Mapping[str, Tree], vectors: Vectors) -> Term:
    """The term of `text`, in which each of `names` stands for its symbol or value.

    `vectors` knows the sizes of those symbols, and takes the term's stages.
    """
    try:
        if not isinstance(text, str):
            return Term(number(text), 1)
        words: list[str] = []
        tree = _syntax(text, names, words)
        return _Builder(names, words, vectors).term(tree, 0)
    except InputError as error:
        raise InputError(f"in {quote(text)}: {error.problem}") from None
    except (ArithmeticError, ValueError):
        raise InputError(
            f"{quote(text)} has a part that is not a finite real number; "
            "check its divisions, roots, logarithms and powers"
        ) from None


def _syntax(text: str, names: Mapping[str, Tree], words: list[str]) -> ast.expr:
    """Python's syntax tree, with each word renamed `_0`, `_1`, … so that even `lambda` is free."""
    if len(text) > size_limits.EXPRESSION_CHARACTERS:
        raise InputError(f"too long; keep it under {size_limits.EXPRESSION_CHARACTERS} characters")

    def rename(match: re.Match[str]) -> str:
        if keyword.iskeyword(match[0]) and match[0] not in names:
            return match[0]
        words.append(match[0])
        return f"_{len(words) - 1}"

    plain = " ".join(text.translate(DASHES).translate(TYPOGRAPHY).split())
    word = DOTTED_WORD if any("." in name for name in names) else WORD
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(word.sub(rename, plain), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            "this is not an expression; write it like 2*(x - sin(t))^2, with every * and bracket"
            + (" (in a [list], quote an expression that has commas)" if _open(text) else "")
        ) from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > size_limits.EXPRESSION_PARTS:
        raise InputError(f"too many parts; keep it under {size_limits.EXPRESSION_PARTS}")
    return tree


def _open(text: str) -> bool:
    return text.count("(") != text.count(")")


def _chain(node: ast.expr, kinds: tuple[type, type]) -> list[tuple[bool, ast.expr]]:
    """The operands of a - b + c or a / b * c, each with whether it is inverted."""
    operands = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, kinds):
        operands.append((isinstance(node.op, kinds[1]), node.right))
        node = node.left
    return [(False, node), *reversed(operands)]


class _Builder:
    def __init__(self, names: Mapping[str, Tree], words: list[str], vectors: Vectors) -> None:
        self.names = {name: number(value) for name, value in CONSTANTS.items()} | dict(names)
        self.words = {f"_{index}": word for index, word in enumerate(words)}
        self.vectors = vectors
        self.parts: dict[Tree, int] = {}

    def term(self, node: ast.expr, depth: int) -> Term:
        if depth > size_limits.NESTING:
            raise InputError(f"nested too deeply; keep it under {size_limits.NESTING} levels")
        tree, size = self._form(node, depth + 1)
        if self._parts(tree) > 4 * size_limits.EXPRESSION_PARTS:
            raise InputError("too large once abs and mod are written out; nest fewer of them")
        return Term(tree, size)

    def _parts(self, tree: Tree) -> int:
        if tree not in self.parts:
            if not math.isfinite(tree.value):
                raise OverflowError
            self.parts[tree] = 1 + sum(map(self._parts, tree.arguments))
        return self.parts[tree]

    def _form(self, node: ast.expr, depth: int) -> Term:
        match node:
            case ast.Name(id=name):
                symbol = self._name(self.words.get(name, name))
                return Term(symbol, self.vectors.sizes.get(symbol, 1))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(self.words.get(name, name), arguments, depth)
            case ast.Subscript(value=vector, slice=index):
                whole = self.term(vector, depth)
                return self.vectors.part(whole, self._slice(index, whole.size, depth))
            case ast.List(elts=[_, *_] as items):
                values = [self._number(item, depth, "an item of a [list]") for item in items]
                return Term(self.vectors.constant(values), len(values))
        sizes = []

        def build(child: ast.expr) -> Tree:
            operand = self.term(child, depth)
            sizes.append(operand.size)
            return operand.tree

        tree = self._operation(node, build)
        return Term(tree, common_size(sizes))

    def _operation(self, node: ast.expr, build: Callable[[ast.expr], Tree]) -> Tree:
        """A form that works on each element."""
        match node:
            case ast.Constant(value=int() | float() as value):
                return number(float(value))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return -build(operand) if isinstance(sign, ast.USub) else build(operand)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                terms = _chain(node, SUM)
                return add(-build(u) if minus else build(u) for minus, u in terms)
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                factors = _chain(node, PRODUCT)
                if len(factors) > size_limits.FACTORS:
                    raise InputError(f"too many factors; keep it under {size_limits.FACTORS}")
                return multiply(build(u) ** (-1 if over else 1) for over, u in factors)
            case ast.BinOp(op=ast.Pow(), left=left, right=right):
                return power(build(left), build(right))
            case ast.BinOp(op=ast.Mod(), left=left, right=right):
                return FUNCTIONS["mod"].build(build(left), build(right))
            case ast.Compare(ops=signs) if all(type(sign) in COMPARISONS for sign in signs):
                sides = [build(side) for side in (node.left, *node.comparators)]
                tests = zip(signs, sides, sides[1:], strict=False)
                return multiply(COMPARISONS[type(sign)](a, b) for sign, a, b in tests)
            case ast.BoolOp(op=joint, values=values):
                conditions = list(map(build, values))
                return multiply(conditions) if isinstance(joint, ast.And) else either(*conditions)
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return FUNCTIONS["where"].build(build(test), build(body), build(otherwise))
        raise InputError(
            "this form is not allowed; use numbers with a decimal point, names, + - * / ^ %, "
            f"< <= > >= and the functions {', '.join(ARGUMENTS)}"
        )

    def _name(self, word: str) -> Tree:
        if word not in self.names:
            raise InputError(f"unknown name '{word}'; {suggest(word, self.names)}")
        return self.names[word]

    def _call(self, word: str, arguments: list[ast.expr], depth: int) -> Term:
        if word not in ARGUMENTS:
            raise InputError(f"unknown function '{word}'; {suggest(word, ARGUMENTS)}")
        count = ARGUMENTS[word]
        if not count and len(arguments) == 1 and isinstance(arguments[0], ast.List):
            arguments = arguments[0].elts
        if not arguments or count not in (0, len(arguments)):
            raise InputError(f"give {word} {count or 'at least 1'} argument(s)")
        terms = [self.term(argument, depth) for argument in arguments]
        if word in (*VECTOR_FUNCTIONS, "norm"):
            return getattr(self.vectors, word)(*terms)
        if word in ("max", "min") and len(terms) == 1:
            return self.vectors.extreme(word, terms[0])
        trees, sizes = zip(*terms, strict=True)
        return Term(FUNCTIONS[word].build(*trees), common_size(sizes))

    def _number(self, node: ast.expr, depth: int, what: str) -> float:
        tree, size = self.term(node, depth)
        if not tree.is_number or size > 1:
            raise InputError(
                f"{what} must be a fixed number; to pick elements by a name, multiply by a "
                "condition, as in p*(slot >= first)"
            )
        return tree.value

    def _slice(self, index: ast.expr, size: int, depth: int) -> slice:
        """An index or a range, as in Python. One that passes an end of the vector is refused."""

        def whole(node: ast.expr | None, lowest: int, highest: int) -> int | None:
            if node is None:
                return None
            value = self._number(node, depth, "an index")
            if not (value.is_integer() and lowest <= value <= highest):
                raise InputError(
                    f"{shape(size)} has no index {value:g}; count from 0 to {size - 1}"
                )
            return int(value)

        if not isinstance(index, ast.Slice):
            first = (whole(index, -size, size - 1) or 0) % size
            return slice(first, first + 1)
        ends = whole(index.lower, -size, size), whole(index.upper, -size, size)
        part = slice(*ends, whole(index.step, -size, size) or None)
        if not range(size)[part]:
            raise InputError("this range has no element; x[2:5] has the elements 2, 3 and 4")
        return part
