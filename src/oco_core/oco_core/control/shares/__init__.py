"""Each agent's share of the named budgets, and how shares pass between neighbours."""
