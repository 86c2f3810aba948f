"""For colcon. pip uses the pyproject.toml at the top of the repository."""

from setuptools import find_packages, setup

setup(
    name="oco_ros",
    version="0.1.0",
    packages=find_packages(include=["oco_ros*"]),
    extras_require={"test": ["pytest"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/oco_ros"]),
        ("share/oco_ros", ["package.xml"]),
    ],
    package_data={"oco_ros": ["*.xml"]},
)
