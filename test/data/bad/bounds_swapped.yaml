# place: agents.a.bounds
# cure: swap them
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 4, upper: 0}
    cost: (x - 2)^2
    constraints: [x - 1]
