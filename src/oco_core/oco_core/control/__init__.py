"""The controller: what one agent computes in a tick, from the plant's state to its input.

Start with `Controller.step` in controller.py.

Docstrings throughout oco give the shapes of arrays with these letters:

    n   the agents of one controller: 1 in a live agent, and all N in the fast simulator
    P   the outputs of an agent, padded to the largest number in the controller
    q   the constraints that the team shares, which are the components of its budgets
    L   the links: each agent has one link for each of its edges in the graph

An agent's *use* is the amount of a budget that its output consumes. A *price* is a Lagrange
multiplier, as it enters the gradient of the Lagrangian.
"""
