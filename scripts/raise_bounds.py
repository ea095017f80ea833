"""Set each dependency's lower bound in pyproject.toml to its version in constraints.txt.

The tests run on those versions, so pyproject.toml then allows nothing older than what is tested.
With --check, only say whether that holds.
"""

import sys
from pathlib import Path

import tomlkit
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
# macOS has no xgboost-cpu, and takes the same release under its usual name.
PINNED_AS = {"xgboost": "xgboost-cpu"}


def raised(text: str, pins: dict[str, str]) -> str:
    wanted = Requirement(text)
    name = canonicalize_name(wanted.name)
    upper = [str(each) for each in wanted.specifier if each.operator != ">="]
    bounds = ",".join([f">={pins[PINNED_AS.get(name, name)]}", *upper])
    extras = f"[{','.join(sorted(wanted.extras))}]" if wanted.extras else ""
    return f"{wanted.name}{extras}{bounds}{''.join(text.partition(';')[1:])}"


def main() -> None:
    pairs = (line.split("==") for line in (ROOT / "constraints.txt").read_text("utf-8").split())
    pins: dict[str, str] = {canonicalize_name(name): version for name, version in pairs}
    file = ROOT / "pyproject.toml"
    before = file.read_text("utf-8")
    document = tomlkit.parse(before)
    project = document["project"]
    extras = [group for name, group in project["optional-dependencies"].items() if name != "dev"]
    for group in (project["dependencies"], *extras):
        for index, text in enumerate(list(group)):
            group[index] = raised(text, pins)
    if "--check" not in sys.argv:
        file.write_text(tomlkit.dumps(document), "utf-8")
    elif tomlkit.dumps(document) != before:
        sys.exit("pyproject.toml allows untested versions. Run scripts/raise_bounds.py.")


if __name__ == "__main__":
    main()
