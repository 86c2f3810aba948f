# place: agents.robot-1
# cure: for example to 'robot_1'
format: 1
duration: 1
agents:
  robot-1:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
