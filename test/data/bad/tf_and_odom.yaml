# place: agents.a.robot.tf
# cure: remove `odom` and `pose`
format: 1
duration: 1
agents:
  a:
    robot: {type: diff_drive, tf: {team: map}, odom: odom}
    outputs: [x, y]
    bounds: {lower: 0, upper: 1}
    cost: x^2 + y^2
