# place: budgets.fuse.limit
# cure: not a finite number at t = 0
format: 1
duration: 1
budgets:
  fuse: {limit: 3/t}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
