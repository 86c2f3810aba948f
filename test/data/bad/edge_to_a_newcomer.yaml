# place: graph.edges[0]
# cure: give it `neighbours`
format: 1
duration: 1
graph: {edges: [[first, second]]}
agents:
  first:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
  second:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    joins: 5
