"""The settings of an OPC UA device and of its tags."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import SplitResult

from pydantic import Field, SecretStr, field_validator, model_validator

from config.devices import DeviceSettings, WriteTarget
from config.links import Link, parse_socket
from config.tags import TagName, TagSettings

_STANDARD_NAMESPACE = "http://opcfoundation.org/UA/"  # index 0 on every server


class OpcUaTag(TagSettings):
    """A value in an OPC UA variable, found by its node id."""

    node: str

    @field_validator("node")
    @classmethod
    def _is_a_node_id(cls, node: str) -> str:
        if not re.fullmatch(r"(nsu=[^;]+;|ns=\d{1,4};)?(s=.+|i=\d{1,9}|g=[0-9A-Fa-f]{8}(-?[0-9A-Fa-f]{4}){6})", node):
            raise ValueError(f'{node!r} is not a node id; write it like "nsu=urn:example:dryer;s=Name"')
        return node


class OpcUaDevice(DeviceSettings):
    """The settings of one OPC UA server, with the login and the certificates that it needs."""

    protocol = "opcua"
    schemes = ("opc.tcp",)

    subscribe: bool = True
    username: str | None = None
    password: SecretStr | None = None
    security: Literal["none", "Basic256Sha256"] = "none"
    server_certificate: Path | None = None
    certificate: Path = Path("opcua/client.der")
    private_key: Path = Path("opcua/client.pem")
    tags: dict[TagName, OpcUaTag] = Field(min_length=1)

    @classmethod
    def parse_link(cls, url: SplitResult) -> Link:
        return parse_socket(url, default_port=4840)

    @classmethod
    def write_targets(cls, device: Mapping[str, Any], tag: Mapping[str, Any]) -> Iterator[WriteTarget]:
        node = OpcUaTag.model_validate(tag).node
        namespace, identifier = _node_id(node)
        yield _NodeTarget((identifier,), f"node {node}", namespace)

    def advisories(self) -> Iterator[str]:
        if self.username and self.security == "none":
            yield "with no security, the password may cross the network in the clear"

    def why_not_simulated(self, name: str) -> str | None:
        if self.security == "none":
            return None
        variable = f"DRYER_DEVICES__{name.upper().replace('-', '_')}__SECURITY"
        return f"the simulator cannot hold the key of devices.{name}; set {variable}=none on both sides"

    @model_validator(mode="after")
    def _is_secure_as_it_says(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("username and password go together; set the password by DRYER_DEVICES__NAME__PASSWORD")
        if self.security != "none" and self.server_certificate is None:
            raise ValueError('security needs server_certificate, or any server would be trusted; try "opcua/plc.der"')
        return self


@dataclass(frozen=True)
class _NodeTarget(WriteTarget):
    """A node that is written. Its namespace is kept out of its address, as it may be an index or a URI."""

    namespace: int | str

    def clash(self, earlier: Self, earlier_key: str) -> str | None:
        if self.namespace == earlier.namespace:
            return super().clash(earlier, earlier_key)
        if self.namespace and earlier.namespace and type(self.namespace) is not type(earlier.namespace):
            return (
                f"it may overlap {earlier_key} ({earlier.description}), as an index can stand for any URI, and both "
                "are writable; give each its own node, and write both with nsu="
            )
        return None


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
