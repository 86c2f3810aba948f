"""Trees are simplified and compiled, and must still mean what Python takes their text to mean."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from oco_core.model.expression.code import compile_trees
from oco_core.model.expression.slopes import slope
from oco_core.model.expression.tree import in_any_order
from oco_core.model.expression.vocabulary import Vocabulary

WORDS = Vocabulary({"x": 1, "y": 1}, [], None, 1, {})
FORMS = ["{0} + {1}", "{0} - {1}", "{0} * {1}", "{0} / {1}", "-{0}", "{0} - {1}/{0}", "2*{0} - {0}"]
FORMS += ["{0}**2", "{0}**-1", "{0}**-2 * {1}", "({0}**2)**1.5", "-1*{0}/{1}", "2**sin({0})"]
TEXTS = st.recursive(
    st.sampled_from(["x", "y", "1", "3", "0.25"]),
    lambda part: st.builds(str.format, st.sampled_from([f"({f})" for f in FORMS]), part, part),
    max_leaves=8,
)


@settings(max_examples=300)
@given(TEXTS)
def test_a_compiled_tree_and_its_slope_are_pythons(text):
    def plain(x):
        return eval(text, {"x": x, "y": -1.3, "sin": math.sin})

    try:
        value, ahead, behind = map(plain, (0.7, 0.7 + 1e-7, 0.7 - 1e-7))
    except ZeroDivisionError:
        return
    if max(abs(value), abs(ahead - behind) / 2e-7) > 1e4:  # A divisor is 0 but for rounding.
        return
    tree = WORDS.parse(text).tree
    code = compile_trees(WORDS.outputs, [tree, slope(tree, WORDS.outputs[0])])
    expected = approx([value, (ahead - behind) / 2e-7], rel=1e-4, abs=1e-4)
    assert code.on_floats(0.7, -1.3) == expected
    assert code.on_arrays(np.float64(0.7), np.float64(-1.3)) == expected


@pytest.mark.parametrize(
    ("text", "simpler"),
    [("x^2/x", "x"), ("y*x + 2*x - x", "x + x*y"), ("(x + 1) - (1 + x)", "0"), ("0*log(x)", "0")],
)
def test_what_cancels_is_left_out(text, simpler):
    assert in_any_order(WORDS.parse(text).tree) == in_any_order(WORDS.parse(simpler).tree)


def test_the_longest_and_the_deepest_expressions_compile():
    longest = " + ".join(f"sin({k}*x)" for k in range(1, 280))
    deepest = "sin(x*" * 15 + "x" + ")" * 15
    for text in (longest, deepest):
        tree = WORDS.parse(text).tree
        value, _ = compile_trees(WORDS.outputs, [tree, slope(tree, WORDS.outputs[0])]).on_floats(
            1, 0
        )
        assert value == approx(eval(text, {"x": 1, "sin": math.sin}))
