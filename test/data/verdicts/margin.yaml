# Yes: the run ends at the optimum under the limit less the margin.
format: 1
duration: 40
rate: 20
budgets: {radio: {limit: 3, keep: always, margin: 0.1}}
agents:
  bots:
    table: {name: [r1, r2], px: [-1, 1], gx: [-1.37, -0.22], gy: [-1.03, -0.92]}
    robot: {type: holonomic, origin: [px, 0, 0], radius: 0.15, max_linear: 0.4}
    outputs: [x, y]
    bounds: {lower: -3, upper: 3}
    cost: 3*((x - gx)^2 + (y - gy)^2)
    uses: {radio: x^2 + y^2}
