# place: durration
# cure: did you mean 'duration'
format: 1
duration: 1
durration: 3
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
