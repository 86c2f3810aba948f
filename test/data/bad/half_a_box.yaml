# place: agents.a.bounds
# cure: give `lower` and `upper`
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0}
    cost: (x - 2)^2
    constraints: [x - 1]
