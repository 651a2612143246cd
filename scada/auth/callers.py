"""Who is asking, and what they may do."""

from dataclasses import dataclass, field
from typing import Literal, get_args

AccessLevel = Literal["viewer", "operator", "engineer"]
ACCESS_LEVELS: tuple[AccessLevel, ...] = get_args(AccessLevel)
OPERATOR_TOKEN = "operator.token"  # a file in the data folder, and the name that the audit log gives its bearer


class ForbiddenError(Exception):
    """The caller is known, but their role is too low."""


@dataclass(frozen=True, slots=True)
class Caller:
    """`name` is what the audit log shows."""

    name: str
    role: AccessLevel
    account: int | None = field(default=None, compare=False)

    def may(self, needs: AccessLevel) -> bool:
        return ACCESS_LEVELS.index(self.role) >= ACCESS_LEVELS.index(needs)
