# The limit falls while the van has no agent, so the taxi must make room for it.
format: 1
duration: 30
rate: 4
faults: [{at: 10, kill: van}]
budgets:
  fuse: {limit: 32 - 12*(t >= 15), keep: always}
agents:
  cars:
    table: {name: [van, taxi]}
    robot: {type: setpoint, response: 2}
    outputs: [amps]
    bounds: {lower: 0, upper: 16}
    cost: (amps - 16)^2
    uses: {fuse: amps}
