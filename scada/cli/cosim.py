"""The command `dryer cosim`, which answers each JSON line of readings with a line of its own."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, BinaryIO

from config.load import OUTPUTS, choose_dryer, load_site, require_control_keys
from config.section import suggest
from scada.dryer.cosimulation import KEYS, Cosimulation

_LONGEST_LINE = 65_536
_MOST_WARNINGS = 20


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site, without=(*OUTPUTS, "devices"))
    name = choose_dryer(site, arguments.dryer, arguments.site)
    require_control_keys(site, name, arguments.site)
    cosimulation, warned = Cosimulation(site, name), set[str]()
    for number, raw in enumerate(_lines(sys.stdin.buffer), 1):
        try:
            line = _parse(raw)
            for key in sorted(line.keys() - KEYS - warned)[: _MOST_WARNINGS - len(warned)]:
                warned.add(key)
                print(
                    f"line {number}: {key[:64]!r} is no signal role and is ignored; {suggest(key[:64], KEYS)}",
                    file=sys.stderr,
                )
            answer = cosimulation.step(line)
        except ValueError as error:
            answer = {"error": f"line {number}: {error}", **cosimulation.last_setting}
        print(json.dumps(answer), flush=True)


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """The rest of an overlong line is passed over, so that it gets one answer and fills no memory."""
    while raw := stream.readline(_LONGEST_LINE + 1):
        rest = raw
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(_LONGEST_LINE)
        yield raw


def _parse(raw: bytes) -> dict[str, Any]:
    if len(raw) > _LONGEST_LINE:
        raise ValueError(f"longer than {_LONGEST_LINE} bytes")
    try:
        line = json.loads(raw.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not JSON ({error})") from error
    if not isinstance(line, dict):
        raise ValueError('send one object, like {"time": 20, "outlet_moisture": 15.1}')
    return line
