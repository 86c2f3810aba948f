# place: agents.a.cost
# cure: this form is not allowed; use
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: x.__class__
    constraints: [x - 1]
