# place: agents.a.robot.max_liner
# cure: did you mean 'max_linear'
format: 1
duration: 1
agents:
  a:
    outputs: [x, y]
    y0: 0
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    robot: {type: diff_drive, max_liner: 1}
