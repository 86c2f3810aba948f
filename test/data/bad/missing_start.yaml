# place: agents.a
# cure: for example y0: [0]
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
