format: 1
duration: 60
rate: 10
controller: {law: continuous, epsilon: 1, k_mu: 1}
agents:
  a: {outputs: [y], y0: [0], bounds: {lower: -2, upper: 2}, cost: y^2 - 2*y*cos(20*pi*t), constraints: [y-3]}
  b: {outputs: [y], y0: [0], bounds: {lower: -2, upper: 2}, cost: y^2, constraints: [y-3]}
