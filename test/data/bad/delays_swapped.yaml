# place: network.delay
# cure: swap them
format: 1
duration: 1
network: {delay: [0.2, 0.1]}
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
