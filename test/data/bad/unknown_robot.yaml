# place: agents.a.robot.type
# cure: did you mean 'diff_drive'
format: 1
duration: 1
agents:
  a:
    outputs: [x, y]
    y0: 0
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    robot: {type: diffdrive}
