"""Limits on input. They lie well above real use, and keep a refusal quick."""

FILE_BYTES = 8_000_000
NESTING = 32
VALUES = 300_000
ALIAS_VALUES = 100_000
AGENTS = 100_000
EDGES = 2_000_000
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_PARTS = 2_000
FACTORS = 40
EXPONENT = 100
VECTOR = 500  # elements of an agent's outputs, of all budgets, and of an agent's conditions
DATA = 10_000  # elements of one list under `data`
TEAM_ENTRIES = 5_000_000  # with vectors: agents × outputs × the most of outputs, budgets and rows
