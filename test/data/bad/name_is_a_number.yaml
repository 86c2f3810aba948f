# place: agents.1
# cure: start with a letter
format: 1
duration: 1
agents:
  1:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
