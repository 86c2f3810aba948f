format: 1
duration: 20
rate: 50
agents:
  a:
    outputs: [y]
    y0: [1]
    bounds: {lower: 0, upper: 4}
    cost: (y-1)^2+100*exp(-t/20)
    constraints: [y-3]
  b:
    outputs: [y]
    y0: [1]
    bounds: {lower: 0, upper: 4}
    cost: (y-1)^2
    constraints: [y-3]
