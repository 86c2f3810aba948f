# No: the cars get 8 A of the 20 A that are free, at four times the least cost.
format: 1
duration: 30
rate: 5
budgets:
  fuse: {limit: 2000, keep: always}
agents:
  factory: {outputs: [amps], y0: [1980], bounds: {lower: 1980, upper: 1980}, cost: 0*amps, uses: {fuse: amps}}
  cars:
    table: {name: [van, taxi]}
    robot: {type: setpoint, response: 2, step: 1, fallback: 6}
    outputs: [amps]
    bounds: {lower: 0, upper: 16}
    cost: (amps - 16)^2
    uses: {fuse: amps}
