# place: agents.a.plant.B
# cure: make it 1×1
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
    plant: {A: [[0]], B: [[1], [1]], C: [[1]]}
