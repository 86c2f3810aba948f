# place: rate
# cure: for example, rate: 200
format: 1
duration: 1
rate: fast
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
