# The car may draw nothing at any time, so the roof cannot export on its account.
format: 1
duration: 30
rate: 4
graph: star
budgets:
  import: {limit: 16, keep: always}
  export: {limit: 5, keep: always}
agents:
  battery: {robot: {type: setpoint, response: 2, imitate: {obeys_after: [0.2, 1], reports_every: 0.5}}, outputs: [a], bounds: {lower: -10, upper: 10}, cost: 0.2*a^2, uses: {import: a, export: -a}}
  pv: {robot: {type: setpoint, response: 2, imitate: {obeys_after: [0.2, 1], reports_every: 0.5}}, outputs: [a], bounds: {lower: 0, upper: 20}, cost: (a - 20)^2, uses: {import: -a, export: a}}
  car: {robot: {type: setpoint, response: 2, fallback: 0, imitate: {obeys_after: [0.5, 1.5], reports_every: 0.5}}, outputs: [a], bounds: {lower: 0, upper: 16}, cost: (a - 10)^2, uses: {import: a, export: -a}}
