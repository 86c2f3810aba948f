format: 1
duration: 14
rate: 50
agents:
  arm:
    robot: {type: joints, max_velocity: 1.5}
    outputs: [shoulder, wrist]
    bounds: {lower: -pi, upper: pi}
    cost: (shoulder - 0.4)^2 + (wrist + pi)^2
    constraints: [shoulder - 10]
