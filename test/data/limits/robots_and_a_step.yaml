# The robots must start back some seconds before their limit falls.
format: 1
duration: 40
rate: 10
budgets:
  radio: {limit: 12 - 9*(t >= 20), keep: always, margin: 0.2}
agents:
  a: {robot: {type: diff_drive, origin: [-0.5, 0, 0], radius: 0.2, max_linear: 0.3}, outputs: [x, y], bounds: {lower: -3, upper: 3}, cost: (x + 2.5)^2 + y^2, uses: {radio: x^2 + y^2}}
  b: {robot: {type: holonomic, origin: [0.5, 0, 0], radius: 0.2, max_linear: 0.3}, outputs: [x, y], bounds: {lower: -3, upper: 3}, cost: (x - 2.5)^2 + y^2, uses: {radio: x^2 + y^2}}
