# place: agents.a.robot.odom
# cure: for example, odom: "odom"
format: 1
duration: 1
agents:
  a:
    outputs: [x, y]
    y0: 0
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    robot: {type: diff_drive, odom: my odom}
