# place: graph
# cure: choose a degree
format: 1
duration: 1
graph: {regular: 3}
agents:
  a: &same
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
  b: *same
  c: *same
