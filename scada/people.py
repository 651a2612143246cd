"""Who is asking, and what they may do."""

from dataclasses import dataclass, field
from typing import Literal, get_args

Role = Literal["viewer", "operator", "engineer"]
ROLES: tuple[Role, ...] = get_args(Role)
OPERATOR_TOKEN = "operator.token"  # a file in the data folder, and the name that the audit log gives its bearer


class ForbiddenError(Exception):
    """The caller is known, but their role is too low."""


@dataclass(frozen=True, slots=True)
class Caller:
    """`name` is what the audit log shows."""

    name: str
    role: Role
    account: int | None = field(default=None, compare=False)

    def may(self, needs: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(needs)
