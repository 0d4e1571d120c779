"""Prints a pip constraints file that holds each dependency in pyproject.toml at its lowest declared version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["flow"], *extras["cluster"]]:
    if not re.match(r"[\w.-]+>=", requirement):
        raise SystemExit(f"{requirement} has no lowest version.")
    print(requirement.replace(">=", "==", 1))
