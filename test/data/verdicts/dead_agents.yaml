format: 1
duration: 60
rate: 5
signals:
  house: {times: [0, 10, 12, 40, 57], values: [5, 32, 6, 4, 7]}
budgets:
  fuse: {limit: 32 - house, keep: always}
faults: [{at: 1, kill: van}, {at: 1, kill: taxi}]
agents:
  cars:
    table: {name: [van, taxi]}
    robot: {type: setpoint, response: 2, fallback: 0}
    outputs: [amps]
    bounds: {lower: 0, upper: 16}
    cost: (amps - 16)^2
    uses: {fuse: amps}
