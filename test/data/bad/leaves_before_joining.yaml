# place: agents.second.leaves
# cure: make it later
format: 1
duration: 1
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
    leaves: 3
