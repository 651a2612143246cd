"""The `dryer user` command, which manages accounts, tokens and links.

It works on the data folder, whether or not the site is running.
"""

import getpass
import sqlite3
import sys
import time
from argparse import Namespace
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path

from config.load import OUTPUTS, load_site
from config.problems import UserError
from config.site import Site
from scada.auth.credentials import Credentials
from scada.auth.schema import AccountsUnavailableError
from scada.auth.users import Users
from scada.events import Event
from scada.history.folder import hold_folder
from scada.history.store import FILE_NAME, Store
from scada.web.address import local_url

_BY = "command line"


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site, without=(*OUTPUTS, "devices", "dryers"))
    audit = partial(_audit, site.site.data_dir)
    try:
        _act(arguments, site, Users(site.site.data_dir, audit), Credentials(site.site.data_dir, audit))
    except AccountsUnavailableError as error:
        raise UserError(f"{site.site.data_dir}: {error}") from error


def _act(arguments: Namespace, site: Site, users: Users, credentials: Credentials) -> None:
    match arguments.action:
        case "list":
            _list(site, users, credentials)
        case "add":
            users.check_free(arguments.name)
            users.add(_BY, arguments.name, arguments.role, None if arguments.no_password else _ask_password())
        case "password":
            users.change(_BY, users.named(arguments.name), password=_ask_password())
        case "role":
            users.change(_BY, users.named(arguments.name), role=arguments.role)
        case "remove":
            users.remove(_BY, users.named(arguments.name))
        case "token":
            print(credentials.issue(_BY, users.named(arguments.name), "token", arguments.label))
        case "link":
            secret = credentials.issue(_BY, users.named(arguments.name), "link", "from the command line")
            url = site.http.public_url or local_url(*site.http.address, tls=bool(site.http.certificate))
            print(f"{url}/#login={secret}")
        case "revoke":
            credentials.revoke(_BY, arguments.number)


def _list(site: Site, users: Users, credentials: Credentials) -> None:
    held = credentials.all()
    for user in users.all():
        print(f"{user.name}: {user.role}{'' if user.password else ', no password'}")
        for each in (each for each in held if each.user == user.name):
            made = datetime.fromtimestamp(each.made, site.site.zone)
            print(f"  {each.number:4}  {each.kind:5}  {made:%Y-%m-%d %H:%M}  {each.label}")
    if not users.all():
        print("There are no accounts; `dryer user add` makes one.")


def _ask_password() -> str:
    """Never an argument, which other users of the computer could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff")
    try:
        if (password := getpass.getpass("Password: ")) == getpass.getpass("Again: "):
            return password
    except EOFError:
        raise UserError("no password was given; nothing was changed") from None
    raise UserError("the two passwords differ; nothing was changed")


def _audit(folder: Path, who: str, message: str, old: str, new: str) -> None:
    print(message, file=sys.stderr)  # standard output is kept for a secret
    try:
        with ExitStack() as stack:
            if first := not (folder / FILE_NAME).exists():
                stack.enter_context(hold_folder(folder))
            store = stack.enter_context(Store(folder, owner=first))
            store.write(events=[Event(time.time(), "system", "access", message, False, who, old, new)])
    except (sqlite3.Error, UserError) as error:
        print(f"It is done, but could not be put in the audit log: {error}", file=sys.stderr)
