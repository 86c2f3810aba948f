"""The controller and its laws. Nothing here knows of clocks, topics or files."""
