"""For colcon. pip uses the pyproject.toml at the top of the repository."""

from setuptools import find_packages, setup

setup(
    name="oco_monitor",
    version="0.1.0",
    packages=find_packages(include=["oco_monitor*"]),
    extras_require={"test": ["pytest"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/oco_monitor"]),
        ("share/oco_monitor", ["package.xml"]),
        ("share/oco_monitor/rviz", ["rviz/team.rviz"]),
    ],
    package_data={"": ["*.html", "*.js"]},
    entry_points={
        "console_scripts": [
            "monitor = oco_monitor.monitor:main",
            "recorder = oco_monitor.recorder:main",
            "view = oco_monitor.view:main",
        ],
        "oco.commands": [
            "analyze = oco_monitor.analyze:main",
            "view = oco_monitor.live_page.command:main",
        ],
    },
)
