# place: agents.a.outputs
# cure: choose another name
format: 1
duration: 1
agents:
  a:
    outputs: [t]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
