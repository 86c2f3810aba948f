# place: agents.a.bounds
# cure: add rows
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {A: [[1]], b: [1]}
    cost: (x - 2)^2
    constraints: [x - 1]
