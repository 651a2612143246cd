"""Joining saved state that was read late to a dryer that has been running without it.

What people did meanwhile is the later word. Joining yields sentences that tell people what it changed.
"""

from collections.abc import Iterator
from dataclasses import replace

from drivers.reading import Block, Reading
from scada.dryer.bin import BinProcess
from scada.dryer.unit import DryerUnit
from scada.lots import LotBook
from scada.state_format import SavedDryer


def without_entered_fuel(block: Block) -> Block:
    """Until the saved total is known. Reports would read a total of 0 as taking back every earlier entry."""
    unknown = Reading.bad(block.time, "the saved total has not been read")
    readings = (unknown if tag == "fuel_entered" else block.reading(at) for at, tag in enumerate(block.layout.tags))
    return Block.of(block.layout, block.time, readings)


def join_state(
    dryer: DryerUnit, stored: DryerUnit, saved: SavedDryer, chosen: set[str], now: float, utc: float
) -> Iterator[str]:
    """`stored` is a spare dryer that was restored from `saved`. `chosen` names the settings given meanwhile."""
    before = dryer.status.process
    yield from dryer.catch_up(saved, chosen, now, utc)
    after, stored_target = dryer.status.process, stored.status.process.target
    if after.grain != before.grain:
        yield f"The grain is {after.grain} again."
    if after.target != before.target:
        yield f"The target is {after.target:g} % again."
    elif after.target != stored_target:
        yield f"The target stays at {before.target:g} %, as chosen since; {stored_target:g} % was saved."


def join_lots(dryer: DryerUnit, stored: LotBook) -> Iterator[str]:
    """The lots, batches and fuel that were entered meanwhile follow the saved ones."""
    live = dryer.lots
    shift = stored.lots[-1].number if stored.lots else 0
    if live.lots:
        stored.close(live.lots[0].start)
    before, since = stored.save(), live.save()
    dryer.lots = LotBook(
        {
            "lots": before["lots"] + [{**lot, "number": lot["number"] + shift} for lot in since["lots"]],
            "batches": before["batches"] + since["batches"],
            "fuel_entered": stored.fuel_entered + live.fuel_entered,
            "grains": before["grains"],
        }
    )
    for time, grain in since["grains"][1 if before["grains"] else 0 :]:  # the first was only the site file's word
        dryer.lots.note_grain(grain, time)
    if isinstance(dryer.process, BinProcess) and (load := dryer.process.watch.load) and live.lots:
        dryer.process.watch.fill(replace(load, lot=load.lot + shift))
    if live.lots and shift:
        yield f"The lots opened since the start are now numbered from {shift + 1}."
