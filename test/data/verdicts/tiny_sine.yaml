# No, with or without the sine: all outputs end at 0, and a0 = 0.01 is right.
format: 1
duration: 60
rate: 50
controller: {law: centralized, epsilon: 1000}   # Its price winds up.
budgets:
  P: {limit: 0.01}
agents:
  r:
    table:
      name: [a0, a1, a2, a3, a4]
      n: [0.1, 0.5, 1.0, 2.0, 4.0]
    outputs: [p]
    y0: [5]
    bounds: {lower: 0, upper: 10}
    cost: -log(1+p/n)+0.001*sin(t)
    uses: {P: p}
