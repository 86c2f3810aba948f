# The budgets of a team, in the order of its multipliers.

float64 t
Budget[] budgets
