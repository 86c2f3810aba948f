format: 1
duration: 12
rate: 50
obstacles: [{from: [-2, 1.8], to: [2, 1.8]}]
agents:
  cart:
    robot: {type: diff_drive, pose: tracked, max_linear: 0.4, radius: 0.12}
    outputs: [x, y]
    bounds: {lower: -1.5, upper: 1.5}
    cost: x^2 + (y - 1)^2
    constraints: [x - 10]
