# place: agents.second.neighbours
# cure: did you mean 'first'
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
    neighbours: [frist]
