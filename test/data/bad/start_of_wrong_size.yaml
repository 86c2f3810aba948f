# place: agents.a.y0
# cure: give one for each
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0, 1]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
