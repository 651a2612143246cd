"""How our simulator makes itself known over the wire, so that it is never taken for a real device."""

import ipaddress
from pathlib import Path

from config.links import SerialPort, Socket

# On Modbus, every simulated unit has these holding registers, and answers for them whatever fault is injected.
MODBUS_ADDRESS = 64_990
MODBUS_WORDS = [0x4452, 0x5953, 0x494D, 0x554C]  # "DRYSIMUL"
# On OPC UA, it is the server's application URI, which stands in the namespace array.
OPCUA_URI = "urn:dryer-scada:simulator"


def stays_in_this_computer(place: Socket | SerialPort) -> bool:
    """Whether it is a loopback address or a pseudo-terminal."""
    if isinstance(place, SerialPort):
        return str(Path(place.path).resolve()).startswith(("/dev/pts/", "/dev/ttys"))
    try:
        return ipaddress.ip_address(place.host).is_loopback
    except ValueError:
        return place.host == "localhost"


def may_be_simulated(place: Socket | SerialPort) -> bool:
    """The simulator serves only on loopback and on serial lines, so a device elsewhere is never asked."""
    return isinstance(place, SerialPort) or stays_in_this_computer(place)
