# place: agents.a.outputs
# cure: name those
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: 0
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    robot: {type: diff_drive}
