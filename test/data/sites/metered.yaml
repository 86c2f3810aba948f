# Slow chargers behind one meter, which counts them too. The building's load steps up and down.
# It stays up for longer than a step excuses any excess.
format: 1
duration: 240
rate: 2
signals:
  grid: {times: [0, 50, 200], values: [5, 13, 5], reports_every: 5}
budgets:
  fuse: {limit: 30, keep: always, meter: grid}
agents:
  cars:
    table: {name: [van, bus, taxi]}
    robot:
      type: setpoint
      response: 20
      step: 1
      imitate: {obeys_after: [3, 10], reports_every: [5, 10]}
    outputs: [amps]
    bounds: {lower: 0, upper: 16, off_below: 6}
    cost: (amps - 16)^2
    uses: {fuse: amps}
