# Stored with results/ and its bag. Every release must open all three as they are.
format: 1
duration: 4
rate: 50
telemetry_rate: 25
graph: path
signals:
  load: {csv: load.csv}
agents:
  units:
    table: units.csv
    outputs: [p]
    y0: [1]
    bounds: {lower: 0, upper: most}
    cost: price*p^2
    constraints: [load/N - p]
  rover:
    outputs: [x, y]
    y0: [0, 0]
    bounds: {center: [0, 0], radius: 2}
    cost: (x - cos(t))^2 + (y - sin(t))^2
    constraints: [load/N + x^2]
