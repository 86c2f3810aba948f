"""The controller and its laws. Nothing here knows of scenarios, clocks, topics or files."""
