format: 1
duration: 30
rate: 50
team: {sight: 6}
obstacles: [{from: [-3, -1.7], to: [3, -1.7]}]
agents:
  dog:
    robot: {type: holonomic, max_linear: 0.4, radius: 0.25, lag: 2.3}
    outputs: [x, y]
    bounds: {lower: -4, upper: 4}
    cost: x^2 + (y + 1.2)^2
    constraints: [x - 10]
