# place: network.cuts[0].between
# cure: did you mean 'second'
format: 1
duration: 1
network:
  cuts: [{between: [first, secnd]}]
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
