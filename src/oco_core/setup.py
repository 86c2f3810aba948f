"""For colcon. pip uses the pyproject.toml at the top of the repository."""

from setuptools import find_packages, setup

setup(
    name="oco_core",
    version="0.1.0",
    packages=find_packages(include=["oco_core*"]),
    extras_require={"test": ["pytest"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/oco_core"]),
        ("share/oco_core", ["package.xml"]),
    ],
    package_data={"": ["*.css", "*.html", "*.js", "*.json"], "oco_core": ["scenarios/*"]},
    entry_points={"console_scripts": ["oco = oco_core.cli.main:main"]},
)
