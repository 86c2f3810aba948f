"""An adapter for `robot: {type: setpoint, adapter: mqtt}`. docs/mqtt.md describes it."""
