"""The command `dryer notify`, which sends a test message to each receiver of notifications."""

from argparse import Namespace

from config.load import OUTPUTS, load_site
from config.problems import UserError
from scada.outputs.notifications.notifier import receivers
from scada.outputs.output import Notice


def main(arguments: Namespace) -> int:
    site = load_site(arguments.site, without={*OUTPUTS, "devices", "dryers"} - {"notifications"})
    if site.notifications is None:
        raise UserError(f"{arguments.site}: there is no [notifications] table; give it urls")
    notice = Notice("a test", "This is a test. Alarms will reach you here.", 0, good_news=True)
    results = {
        each.name: each.send(site.site.name, [notice], site.http.public_url or "")
        for each in receivers(site.notifications)
    }
    for name, taken in results.items():
        print(
            f"Receiver {name} {'took the test' if taken else 'did not take the test; check its URL and the network'}."
        )
    return 0 if all(results.values()) else 1
