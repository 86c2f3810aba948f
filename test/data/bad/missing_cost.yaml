# place: agents.a.cost
# cure: add it
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    constraints: [x - 1]
