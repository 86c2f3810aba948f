# place: agents.a.cost
# cure: unknown function 'open'
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: open('x')
    constraints: [x - 1]
