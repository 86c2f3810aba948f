# place: agents.a.uses.fuze
# cure: did you mean 'fuse'
format: 1
duration: 1
budgets:
  fuse: {limit: 3}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuze: x}
