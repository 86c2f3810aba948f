format: 1
duration: 11
rate: 50
obstacles: [{from: [1.6, -2], to: [1.6, 2]}]
agents:
  omni:
    robot: {type: holonomic, pose: tracked, max_linear: 0.5, radius: 0.15}
    outputs: [x, y]
    bounds: {lower: -1.4, upper: 1.4}
    cost: (x - 1.25)^2 + y^2
    constraints: [x - 10]
