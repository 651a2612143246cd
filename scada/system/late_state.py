"""Joining saved state that was read late to a dryer that has been running without it.

What people did meanwhile is the later word. Joining yields sentences that tell people what it changed.
"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from drivers.reading import Block, Reading
from scada.dryer.lots import LotBook
from scada.dryer.unit import DryerUnit


def without_entered_fuel(block: Block) -> Block:
    """Until the saved total is known. Reports would read a total of 0 as taking back every earlier entry."""
    unknown = Reading.bad(block.time, "the saved total has not been read")
    readings = (unknown if tag == "fuel_entered" else block.reading(at) for at, tag in enumerate(block.layout.tags))
    return Block.of(block.layout, block.time, readings)


def join_state(
    dryer: DryerUnit, stored: DryerUnit, saved: dict[str, Any], chosen: set[str], now: float, utc: float
) -> Iterator[str]:
    """`stored` is a spare dryer that was restored from `saved`. `chosen` names the settings given meanwhile."""
    target, grain = dryer.target, dryer.grain
    # Totals go on as they are: a leap back up to the saved ones would be counted as grain and fuel.
    saved = {key: part for key, part in saved.items() if key != "checks"} | {"counters": {}, "state": None}
    if dryer.control:
        yield from _join_control(dryer, saved, chosen, now, utc)
    elif dryer.bin and stored.bin:
        if not (dryer.bin.watch.load or dryer.lots.batches):
            dryer.restore(saved, now, utc)
        elif stored.bin.watch.load:
            yield "The batch that was in the bin before the start gives way to the one loaded since."
        dryer.bin.watch.target = target if target and "target_moisture" in chosen else stored.bin.watch.target
        dryer.bin.watch.reconsider()
    if dryer.grain != grain:
        yield f"The grain is {dryer.grain} again."
    if dryer.target != target:
        yield f"The target is {dryer.target:g} % again."
    elif dryer.target != stored.target:
        yield f"The target stays at {target:g} %, as chosen since; {stored.target:g} % was saved."


def _join_control(dryer: DryerUnit, saved: dict[str, Any], chosen: set[str], now: float, utc: float) -> Iterator[str]:
    control = dryer.control
    assert control
    loop, grain, live = control.loop, control.grain, control.save(utc)
    mode, holding_time, target = loop.mode, loop.manual_holding_time, loop.target
    offsets = {point: sensor.offset for point, sensor in control.sensors.items() if sensor.offset}
    waiting = control.samples.waiting(utc)
    dryer.restore(saved, now, utc)
    loop.mode, loop.manual_holding_time = mode, holding_time
    if "grain" in chosen:
        dryer.change_grain(grain)
    if "target_moisture" in chosen:
        loop.target = target
    if control.grain != grain:
        if offsets or waiting:
            yield f"The bench samples since the start were booked to {grain}, and do not count: take new ones."
        return
    if waiting:  # their places are in the column as it has been tracked since the start
        control.samples.restore(live["samples"])
        control.controller.restore(live["column"], 0.0)
    for point, offset in offsets.items():
        sensor = control.sensors[point]
        yield f"The {point} offset stays at {offset:+.2f}, from a newer bench sample; {sensor.offset:+.2f} was saved."
        control.shift_offset(point, offset - sensor.offset)


def join_lots(dryer: DryerUnit, stored: LotBook) -> Iterator[str]:
    """The lots, batches and fuel that were entered meanwhile follow the saved ones."""
    live = dryer.lots
    shift = stored.lots[-1].number if stored.lots else 0
    if live.lots:
        stored.close(live.lots[0].start)
    before, since = stored.save(), live.save()
    dryer.lots = LotBook(
        {
            "lots": before["lots"] + [asdict(replace(lot, number=lot.number + shift)) for lot in live.lots],
            "batches": before["batches"] + since["batches"],
            "fuel_entered": stored.fuel_entered + live.fuel_entered,
            "grains": before["grains"],
        }
    )
    for time, grain in since["grains"][1 if before["grains"] else 0 :]:  # the first was only the site file's word
        dryer.lots.note_grain(grain, time)
    if dryer.bin and (load := dryer.bin.watch.load) and live.lots:
        dryer.bin.watch.fill(replace(load, lot=load.lot + shift))
    if live.lots and shift:
        yield f"The lots opened since the start are now numbered from {shift + 1}."
