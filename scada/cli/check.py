"""`dryer check`."""

from argparse import Namespace

from config.load import load_site
from config.remarks import remarks


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site)
    print(f"Site {site.site.name} is valid.")
    for name, device in site.devices.items():
        print(f"  device {name}: {len(device.tags)} tags at {device.url}, every {device.poll:g} s")
    for name, dryer in site.dryers.items():
        facts = [f"{dryer.kind}, {dryer.grain}, {len(dryer.signals)} signals"]
        if dryer.target_moisture:
            facts.append(f"target {dryer.target_moisture:g} %")
        if dryer.holdup:
            facts.append(f"hold-up {dryer.holdup / 1000:.3g} t")
        if dryer.gate:
            gate = dryer.gate.for_grain(site.known_grains[dryer.grain].bulk_density)
            slowest, fastest = (3.6 * gate.flow(time) for time in (gate.max_holding_time, gate.min_holding_time))
            facts.append(f"{gate.stroke_mass:.3g} kg a stroke, {slowest:.3g} to {fastest:.3g} t/h")
        print(f"  dryer {name}: {', '.join(facts)}")
    for remark in remarks(site):
        print(f"  note: {remark}")
