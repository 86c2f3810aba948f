# place: agents.a.cost
# cure: did you mean 'x'
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (xx - 2)^2
    constraints: [x - 1]
