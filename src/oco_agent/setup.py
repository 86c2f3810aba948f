"""For colcon. pip uses the pyproject.toml at the top of the repository."""

from glob import glob

from setuptools import find_packages, setup

setup(
    name="oco_agent",
    version="0.1.0",
    packages=find_packages(include=["oco_agent*"]),
    extras_require={"test": ["pytest"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/oco_agent"]),
        ("share/oco_agent", ["package.xml"]),
        ("share/oco_agent/launch", glob("launch/*.launch.py")),  # a link to the top-level folder
    ],
    entry_points={
        "console_scripts": ["agent = oco_agent.agent:main"],
        "oco.commands": [
            "free = oco_agent.launching.errands:free",
            "join = oco_agent.launching.run:join",
            "run = oco_agent.launching.run:main",
            "stop = oco_agent.launching.errands:stop",
        ],
    },
)
