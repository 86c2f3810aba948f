# place: budgets.main fuse
# cure: use only letters
format: 1
duration: 1
budgets:
  main fuse: {limit: 3}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {main fuse: x}
