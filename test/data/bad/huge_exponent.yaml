# place: agents.a.cost
# cure: keep it within
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x + 1)^1000000
    constraints: [x - 1]
