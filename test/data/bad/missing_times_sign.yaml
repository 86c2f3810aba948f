# place: agents.a.cost
# cure: with every *
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: 2x
    constraints: [x - 1]
