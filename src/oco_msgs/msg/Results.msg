# The final figures of the monitor's record, as summary.json has them. An unknown one is NaN.

uint64 scenario  # the fingerprint of the team's scenario
uint64 run       # drawn when the team starts

float64 t  # the end of the record; agents may go on after it
float64 regret
float64 dynamic_regret
float64 fit
Guarantee guarantee
string report  # the path of report.html on the monitor's computer
