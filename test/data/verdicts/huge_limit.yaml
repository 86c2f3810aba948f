# Not kept: the lost van alone uses 22 under a limit of 10 for the last 10 s.
format: 1
duration: 30
rate: 10
faults: [{at: 10, kill: van}]
budgets:
  grid: {limit: 10 if t >= 20 else 1e9, keep: always}   # no limit until the peak hours
agents:
  cars:
    table: {name: [van, bus, taxi]}
    robot: {type: setpoint, response: 1}
    outputs: [kw]
    bounds: {lower: 0, upper: 22}
    cost: (kw - 22)^2
    uses: {grid: kw}
