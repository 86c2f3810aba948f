"""pip and colcon each have a list of what to install. Both must match the tree."""

import re
import sys
from xml.etree import ElementTree

import pytest

from oco_core import __version__
from support import ROOT

PYPROJECT = (ROOT / "pyproject.toml").read_text()
PACKAGES = sorted(path.parent for path in ROOT.glob("src/*/package.xml"))
# What an import needs in package.xml, where that is not its own name. None: it comes with rosbags.
KEYS = {
    name: f"python3-{name}"
    for name in ["jsonschema", "matplotlib", "numpy", "rich", "scipy", "sympy", "yaml"]
}
KEYS["tf2_ros"] = "tf2_ros_py"
KEYS |= dict.fromkeys(["rosbags", "lz4", "backports", "compression"])


def test_the_wheel_has_every_python_package():
    for init in ROOT.glob("src/*/oco_*/**/__init__.py"):
        name = ".".join(init.parent.relative_to(ROOT).parts[2:])
        assert f'    "{name}",' in PYPROJECT


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_a_package_declares_what_it_imports_and_the_version(package):
    manifest = ElementTree.parse(package / "package.xml")
    declared = {entry.text for entry in manifest.findall("exec_depend")} | {package.name, None}
    source = "\n".join(path.read_text() for path in package.glob("oco_*/**/*.py"))
    imported = set(re.findall(r"^ *(?:from (?=\S+ import)|import )(\w+)", source, re.MULTILINE))
    assert {KEYS.get(name, name) for name in imported - sys.stdlib_module_names} <= declared
    assert manifest.findtext("version") == __version__
    assert f'version = "{__version__}"' in PYPROJECT
