"""The command `dryer check`, which validates a site file, and says what it describes."""

import math
from argparse import Namespace

from config.advisories import advisories
from config.load import load_site
from scada.discharge.interface import flow_at
from scada.discharge.kinds import discharge_of
from scada.dryer.site_limits import site_limits
from scada.outputs.notifications.notifier import receivers
from scada.web.server import tls_context


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site)
    limits = site_limits(site, arguments.site)
    tls_context(site.http)
    if site.mqtt:
        from scada.outputs.mqtt import publisher

        publisher.tls_context(site.mqtt)
    called = receivers(site.notifications) if site.notifications else []
    print(f"Site {site.site.name} is valid.")
    for name, device in site.devices.items():
        print(f"  device {name}: {len(device.tags)} tags at {device.url}, every {device.poll:g} s")
    for name, dryer in site.dryers.items():
        facts = [f"{dryer.kind}, {dryer.grain}, {len(dryer.signals)} signals"]
        if dryer.target_moisture:
            facts.append(f"target {dryer.target_moisture:g} %")
        if dryer.holdup:
            facts.append(f"hold-up {dryer.holdup / 1000:.3g} t")
        if (discharge := discharge_of(site, name)).portion:
            slowest, fastest = sorted(3.6 * flow_at(discharge, setting) for setting in discharge.limits())
            if discharge.portion_tag:
                facts.append(f"{discharge.portion:.3g} kg {discharge.words.per_portion}")
            facts.append(f"{slowest:.3g} to {fastest:.3g} t/h")
        print(f"  dryer {name}: {', '.join(facts)}")
    for limit in limits:
        bounds = (("below", limit.low), ("above", limit.high))
        beyond = " or ".join(f"{side} {limit.shown.text(value)}" for side, value in bounds if math.isfinite(value))
        print(f"  alarm {limit.definition.title}: {limit.tag} {beyond}, for {limit.definition.delay:g} s")
    for receiver in called:
        print(f"  notifications go to receiver {receiver.name}")
    print(f"  times are shown in {site.site.zone.key}")
    for advisory in advisories(site):
        print(f"  note: {advisory}")
