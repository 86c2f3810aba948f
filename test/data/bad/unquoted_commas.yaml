# place: agents.a.constraints[0]
# cure: quote an expression
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [max(x, 1) - 2]
