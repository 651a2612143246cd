"""The `dryer init` command, which writes a site file to start from."""

from argparse import Namespace

from config.load import starter_site
from config.problems import UserError


def main(arguments: Namespace) -> None:
    path = arguments.site / "site.toml" if arguments.site.is_dir() else arguments.site
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(starter_site(arguments.kind))
    except OSError as error:
        raise UserError(f"{path}: not written ({error.strerror}); give another name") from error
    print(f"Wrote {path}. To try it, start `dryer simulate {path}` and, in another terminal, `dryer run {path}`.")
