# place: agents.a.cost
# cure: check its divisions
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: x/0
    constraints: [x - 1]
