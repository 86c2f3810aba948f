# place: agents.a.bounds
# cure: check the signs
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {A: [[1], [-1]], b: [1, -2]}
    cost: (x - 2)^2
    constraints: [x - 1]
