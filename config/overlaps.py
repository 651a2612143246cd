"""The check that no two writable tags share a register, a coil or a node, so that writing one would change both."""

import ipaddress
import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from config.devices import ModbusDevice
from config.links import SerialPort, Socket, parse_link
from config.problems import Problem
from config.tags import ModbusTag, OpcUaTag

_STANDARD_NAMESPACE = "http://opcfoundation.org/UA/"  # index 0 on every server
_INTEGER, _FLAG = TypeAdapter(int), TypeAdapter(bool)


class _Claim(NamedTuple):
    """A tag's hold on one register, coil or node. An OPC UA namespace is an index or a URI."""

    key: str
    what: str
    namespace: int | str = 0


def check_overlaps(devices: Mapping[str, Mapping[str, Any]]) -> Iterator[Problem]:
    """`devices` are the tables as written, with their profiles laid under them."""
    taken: dict[tuple[object, ...], list[_Claim]] = {}
    told: set[tuple[str, str]] = set()
    for name, device in devices.items():
        for place, claim in _claims(name, device):
            for earlier in taken.setdefault(place, []):
                if (message := _clash(claim, earlier)) and (claim.key, earlier.key) not in told:
                    told.add((claim.key, earlier.key))
                    yield Problem(claim.key, message)
            taken[place].append(claim)


def _clash(claim: _Claim, earlier: _Claim) -> str | None:
    if claim.namespace == earlier.namespace:
        return (
            f"it overlaps {earlier.key} ({earlier.what}), and both are writable, so writing one would change the "
            "other; move one, or remove its writable = true"
        )
    if claim.namespace and earlier.namespace and type(claim.namespace) is not type(earlier.namespace):
        return (
            f"it may overlap {earlier.key} ({earlier.what}), as an index can stand for any URI, and both are "
            "writable; give each its own node, and write both with nsu="
        )
    return None


def _claims(name: str, device: Mapping[str, Any]) -> Iterator[tuple[tuple[object, ...], _Claim]]:
    """A device or a tag with mistakes of its own claims nothing; those are reported where it is defined."""
    try:
        link = parse_link(str(device.get("url")).strip())
        unit = _INTEGER.validate_python(device.get("unit_id", ModbusDevice.model_fields["unit_id"].default))
    except ValueError:
        return
    tags, far_end = device.get("tags"), _far_end(link)
    for tag_name, table in tags.items() if isinstance(tags, dict) else ():
        key = f"devices.{name}.tags.{tag_name}"
        try:
            if not (isinstance(table, dict) and _FLAG.validate_python(table.get("writable", False))):
                continue
            if isinstance(link, Socket) and link.scheme == "opc.tcp":
                node = OpcUaTag.model_validate(table).node
                namespace, identifier = _node_id(node)
                yield (far_end, identifier), _Claim(key, f"node {node}", namespace)
            else:
                tag = ModbusTag.model_validate(table)
                last = tag.address + tag.width - 1
                what = f"a {tag.type} at {tag.table} {tag.address}" + (f" to {last}" if tag.width > 1 else "")
                for address in range(tag.address, last + 1):
                    yield (far_end, unit, tag.table, address), _Claim(key, what)
        except ValidationError:
            continue


def _far_end(link: Socket | SerialPort) -> object:
    """One value for all the spellings of a place. No name is looked up: the check must work with no network."""
    if isinstance(link, SerialPort):
        return os.path.realpath(link.path) if link.path.startswith("/") else link.path.upper()
    host = link.host.removesuffix(".")
    try:
        return ipaddress.ip_address("127.0.0.1" if host == "localhost" else host), link.port
    except ValueError:
        return host, link.port


def _node_id(node: str) -> tuple[int | str, str]:
    """The namespace and the identifier, each in one spelling."""
    namespace: int | str = 0
    if node.startswith("ns"):
        prefix, _, node = node.partition(";")
        kind, _, name = prefix.partition("=")
        namespace = int(name) if kind == "ns" else 0 if name == _STANDARD_NAMESPACE else name
    kind, _, name = node.partition("=")
    if kind == "i":
        name = str(int(name))
    elif kind == "g":
        name = name.replace("-", "").lower()
    return namespace, f"{kind}={name}"
