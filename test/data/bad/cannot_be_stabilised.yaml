# place: agents.a.plant
# cure: add an input
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
    plant: {A: [[0, 0], [0, 1]], B: [[1], [0]], C: [[1, 0]]}
