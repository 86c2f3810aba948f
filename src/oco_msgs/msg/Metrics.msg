# The figures of the team so far. Regret is NaN while it is unknown.

float64 t
float64 cost
float64 regret
float64 fit
float64 fit_per_second
float64[] constraint_integral
float64 message_rate     # broadcasts a second an agent, over the last few seconds
float64[] message_rates  # the same for each agent, in the order of the scenario
uint32 agents_present
