"""What the agent and the monitor share. Only `endpoints`, `loop` and `nodes` import ROS itself."""
