# place: controller.law
# cure: did you mean 'event'
format: 1
duration: 1
controller: {law: evnt}
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    constraints: [x - 1]
