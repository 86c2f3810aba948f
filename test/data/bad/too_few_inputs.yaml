# place: agents.a.plant
# cure: add inputs
format: 1
duration: 1
agents:
  a:
    outputs: [x, v]
    y0: 0
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
    plant: {A: [[0, 1], [0, 0]], B: [[0], [1]], C: [[1, 0], [0, 1]]}
