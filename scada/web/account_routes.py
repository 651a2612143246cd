"""The HTTP routes by which engineers manage user accounts. They are not async, so FastAPI runs them in a thread."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path
from pydantic import Field
from typing_extensions import TypedDict

from drivers.reading import stamp
from scada.auth.callers import AccessLevel, Caller
from scada.auth.credentials import CredentialKind
from scada.auth.users import User
from scada.commands.orders import Order, RefusedError
from scada.web.access import Access
from scada.web.login_routes import Password

_Number = Annotated[int, Path(ge=0, lt=2**53)]


class NewUser(Order):
    """A request to add an account. Without a password, it works only through tokens and links."""

    name: str = Field(max_length=100)
    role: AccessLevel
    password: Password | None = None


class UserChange(Order):
    """A request to change an account's role, its password or both."""

    role: AccessLevel | None = None
    password: Password | None = None


class NewCredential(Order):
    """A request for an API token or a one-time login link."""

    kind: Literal["token", "link"]
    label: str = Field(max_length=100)


class UserView(TypedDict):
    """A user account as the API shows it."""

    number: int
    name: str
    role: AccessLevel
    has_password: bool


class CredentialView(TypedDict):
    """A login, token or link as the API lists it, without its secret."""

    number: int
    user: str
    kind: CredentialKind
    label: str
    made: str
    expires: str | None


def _view(user: User) -> UserView:
    return UserView(number=user.number, name=user.name, role=user.role, has_password=user.password is not None)


def account_routes(access: Access) -> APIRouter:
    engineer = Depends(access.at_least("engineer"))
    router, users, credentials = APIRouter(dependencies=[engineer]), access.users, access.credentials

    def other_than(caller: Caller, number: int) -> User:
        """So that the last engineer cannot shut everybody out."""
        if (user := users.numbered(number)).number == caller.account:
            raise RefusedError("you cannot remove your own account or change its role")
        return user

    @router.get("/users")
    def list_users() -> list[UserView]:
        return [_view(user) for user in users.all()]

    @router.post("/users")
    def add_user(new: NewUser, caller: Annotated[Caller, engineer]) -> UserView:
        return _view(users.add(caller.name, new.name, new.role, new.password))

    @router.put("/users/{number}")
    def change_user(number: _Number, change: UserChange, caller: Annotated[Caller, engineer]) -> UserView:
        user = other_than(caller, number) if change.role else users.numbered(number)
        users.change(caller.name, user, change.role, change.password)
        return _view(users.numbered(number))

    @router.delete("/users/{number}", status_code=204)
    def remove_user(number: _Number, caller: Annotated[Caller, engineer]) -> None:
        users.remove(caller.name, other_than(caller, number))

    @router.post("/users/{number}/credentials")
    def issue(number: _Number, new: NewCredential, caller: Annotated[Caller, engineer]) -> dict[str, str]:
        """Makes an API token or a one-time link for an account. Its `secret` is shown only this once."""
        return {"secret": credentials.issue(caller.name, users.numbered(number), new.kind, new.label)}

    @router.get("/credentials")
    def list_credentials() -> list[CredentialView]:
        """The logins, tokens and links that work just now."""
        return [
            CredentialView(
                number=each.number,
                user=each.user,
                kind=each.kind,
                label=each.label,
                made=stamp(each.made),
                expires=None if each.expires is None else stamp(each.expires),
            )
            for each in credentials.all()
        ]

    @router.delete("/credentials/{number}", status_code=204)
    def revoke(number: _Number, caller: Annotated[Caller, engineer]) -> None:
        credentials.revoke(caller.name, number)

    return router
