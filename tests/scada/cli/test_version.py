import tomllib
from pathlib import Path


def test_the_version_is_the_projects_and_needs_no_command(run):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    assert run("--version") == (0, f"dryer {project['version']}\n")
