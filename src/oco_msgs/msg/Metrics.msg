# The figures of the team so far. Regret is NaN while it is unknown.

float64 t
float64 cost
float64 regret  # against the best fixed output for the run so far, as in summary.json
float64 fit
float64 fit_per_second
float64[] constraint_integral
float64 message_rate     # broadcasts a second, as a mean over those who reported in the last 3 s
float64[] message_rates  # each agent's rate: in the order of the scenario, and then the newcomers
uint32 agents_present    # those that are reporting
