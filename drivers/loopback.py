"""Telling whether a link stays inside this computer, and so whether our simulator may be at its far end."""

import ipaddress
from pathlib import Path

from config.links import Link, SerialPort


def stays_in_this_computer(place: Link) -> bool:
    """Whether it is a loopback address or a pseudo-terminal."""
    if isinstance(place, SerialPort):
        return str(Path(place.path).resolve()).startswith(("/dev/pts/", "/dev/ttys"))
    try:
        return ipaddress.ip_address(place.host).is_loopback
    except ValueError:
        return place.host == "localhost"


def may_be_simulated(place: Link) -> bool:
    """The simulator serves only on loopback and on serial lines, so a device elsewhere is never asked."""
    return isinstance(place, SerialPort) or stays_in_this_computer(place)
