"""Device profiles: files that hold the settings and tags of one model of device, all but its URL."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from config.problems import Problem, UserError
from config.section import suggest
from config.toml_file import read_toml

_SHIPPED = resources.files("config").joinpath("device_profiles")


def shipped_profiles() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _SHIPPED.iterdir())


def expand_profiles(site: dict[str, Any], folder: Path) -> tuple[dict[str, Any], list[Problem]]:
    """The site's tables with each profile laid under its device's own keys."""
    if not isinstance(site.get("devices"), dict):
        return site, []
    devices, problems = dict(site["devices"]), []
    for name, device in devices.items():
        if isinstance(device, dict) and isinstance(device.get("profile"), str):
            try:
                devices[name] = _merged(_chosen(_read(device["profile"], folder), device.get("only")), device)
            except UserError as error:
                problems.append(Problem(f"devices.{name}.profile", str(error)))
        elif isinstance(device, dict) and "only" in device:
            problems.append(Problem(f"devices.{name}.only", "it chooses among a profile's tags; remove it"))
    return site | {"devices": devices}, problems


def _read(profile: str, folder: Path) -> dict[str, Any]:
    if profile.endswith(".toml"):
        return read_toml(folder / profile)
    if profile not in shipped_profiles():
        raise UserError(f"unknown profile {profile!r}; {suggest(profile, shipped_profiles())} Your own is a .toml file")
    return tomllib.loads(_SHIPPED.joinpath(f"{profile}.toml").read_text("utf-8"))


def _chosen(profile: dict[str, Any], only: object) -> dict[str, Any]:
    """With just the tags in `only`, and the status words that those need."""
    tags = profile.get("tags")
    if not isinstance(only, list) or not isinstance(tags, dict):
        return profile
    wanted = list(map(str, only))
    for name in wanted:
        if name not in tags:
            raise UserError(f"it has no tag {name!r}; {suggest(name, tags)}")
        status = tags[name].get("status") if isinstance(tags[name], dict) else None
        if isinstance(status, dict) and str(status.get("tag")) not in wanted:
            wanted.append(str(status.get("tag")))
    return profile | {"tags": {name: tag for name, tag in tags.items() if name in wanted}}


def _merged(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return under | {
        key: _merged(under[key], value) if isinstance(value, dict) and isinstance(under.get(key), dict) else value
        for key, value in over.items()
    }
