# place: graph
# cure: add an edge
format: 1
duration: 1
graph: {edges: [[a, b]]}
agents:
  a: &same
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
  b: *same
  c: *same
