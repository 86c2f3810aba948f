# No: the rooms end at 292 K, and 294 and 295 are right.
format: 1
duration: 30
rate: 20
budgets:
  P: {limit: 100000.0}
agents:
  r:
    table:
      name: [a0, a1]
      sp: [294.0, 295.0]
    plant:
      A:
      - [0]
      B:
      - [1]
      C:
      - [1]
      input_limit: 0.1
    outputs: [T]
    y0: [289]
    bounds: {lower: 283, upper: 303}
    cost: (T-sp)^2
    uses: {P: 200*(T-273)}
