# place: network.cuts[0].until
# cure: make it later
format: 1
duration: 1
network:
  cuts: [{between: [first, second], from: 5, until: 2}]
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
