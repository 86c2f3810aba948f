"""The margins on which the promise of a limit rests. docs/budgets.md says what is promised."""

# Share of a budget. A machine that is off may show this much above its floor, as meters err.
METER_NOISE = 1e-3
# Share of a budget. A lender that stops keeps this much more than it needs, so that a limit
# that wavers does not make it recall shares again and again.
LENDER_RESERVE = 0.02
