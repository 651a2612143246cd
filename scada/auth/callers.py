"""The caller of a request, and the access levels that say what a caller may do."""

from dataclasses import dataclass, field
from typing import Literal, get_args

AccessLevel = Literal["viewer", "operator", "engineer"]
ACCESS_LEVELS: tuple[AccessLevel, ...] = get_args(AccessLevel)
OPERATOR_TOKEN = "operator.token"  # a file in the data folder, and the name that the audit log gives its bearer


class ForbiddenError(Exception):
    """Raised when the caller is known, but their access level is too low."""


@dataclass(frozen=True, slots=True)
class Caller:
    """The person or program behind a request, with their access level. `name` is what the audit log shows."""

    name: str
    role: AccessLevel
    account: int | None = field(default=None, compare=False)

    def may(self, needs: AccessLevel) -> bool:
        return ACCESS_LEVELS.index(self.role) >= ACCESS_LEVELS.index(needs)
