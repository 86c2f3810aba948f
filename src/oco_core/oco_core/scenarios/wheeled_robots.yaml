# Three wheeled robots each follow a moving target. Their radios share a power budget, and
# reaching the base station at the origin takes power in proportion to the squared distance.
# So when the targets are far out, the robots with the less important ones hang back.
format: 1
duration: 60
rate: 50
graph: complete
team:
  simulate_robots: true  # false: drive real robots, on /NAME/odom and /NAME/cmd_vel; give each a radius
budgets:
  radio: {limit: 6, keep: on_average}  # `keep: always` holds it at every instant
agents:
  robot1:
    robot: {type: diff_drive, origin: [0.5, 0, 0], max_linear: 0.5, max_angular: 2}
    outputs: [x, y]
    bounds: {lower: -3, upper: 3}
    cost: 3*((x - 1.5 - 0.8*cos(0.21*t))^2 + (y - 0.8*sin(0.21*t))^2)
    uses: {radio: x^2 + y^2}
  robot2:
    robot: {type: diff_drive, origin: [-0.3, 0.4, 2.1], max_linear: 0.5, max_angular: 2}
    outputs: [x, y]
    bounds: {lower: -3, upper: 3}
    cost: (x + 1 - 0.7*sin(0.21*t))^2 + (y - 1.4 - 0.5*sin(0.42*t))^2
    uses: {radio: x^2 + y^2}
  robot3:
    robot: {type: diff_drive, origin: [-0.3, -0.4, -2.1], max_linear: 0.5, max_angular: 2}
    outputs: [x, y]
    bounds: {lower: -3, upper: 3}
    cost: (x + 0.8 - 0.9*cos(0.105*t))^2 + (y + 1.4 - 0.5*sin(0.105*t))^2
    uses: {radio: x^2 + y^2}
