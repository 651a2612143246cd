"""The routes that act. Each passes through the command gate."""

from typing import Annotated

from fastapi import APIRouter, Depends

from scada.alarms.view import AlarmView
from scada.dryer.orders import (
    Acknowledgement,
    BatchCorrection,
    FuelEntry,
    LotChange,
    NewBatch,
    NewLot,
    RunRequest,
    SampleMark,
    SampleResult,
    Settings,
    Shelving,
)
from scada.people import Caller
from scada.web import dryer_views, views
from scada.web.access import Access
from scada.web.system import System


def command_routes(system: System, access: Access) -> APIRouter:
    router = APIRouter(responses={409: {"description": "Refused; `detail` says why"}})
    operator, gate, clock = Depends(access.at_least("operator")), system.commands, system.clock

    @router.post("/dryers/{name}/settings")
    async def change_settings(name: str, settings: Settings, who: Annotated[Caller, operator]) -> dryer_views.DryerView:
        """Changes all of the given settings, or none. `requests` then tells whether the PLC takes a set-point."""
        gate.change(who, name, settings)
        return dryer_views.dryer_view(system.dryers[name], clock.utc())

    @router.post("/dryers/{name}/requests")
    async def start_or_stop(name: str, order: RunRequest, who: Annotated[Caller, operator]) -> dryer_views.RequestView:
        """Asks the PLC, once. The outcome appears under `requests` in /site."""
        return dryer_views.request_view(gate.request(who, name, order.request))

    @router.post("/dryers/{name}/samples")
    async def mark_sample(name: str, mark: SampleMark, who: Annotated[Caller, operator]) -> dryer_views.SampleView:
        """Marks the moment at which a bench sample is taken."""
        sample = gate.mark_sample(who, name, mark.point)
        return dryer_views.sample_view(system.dryers[name], sample)

    @router.put("/dryers/{name}/samples/{number}")
    async def enter_result(
        name: str, number: int, result: SampleResult, who: Annotated[Caller, operator]
    ) -> dict[str, str]:
        """Enters a marked sample's result. `message` says what it did."""
        return {"message": gate.enter_result(who, name, number, result.moisture, result.note)}

    @router.post("/dryers/{name}/lots")
    async def open_lot(name: str, order: NewLot, who: Annotated[Caller, operator]) -> dryer_views.LotView:
        """It closes the lot that is open."""
        return dryer_views.lot_view(gate.open_lot(who, name, order.name))

    @router.put("/dryers/{name}/lots/{number}")
    async def rename_or_close_lot(
        name: str, number: int, change: LotChange, who: Annotated[Caller, operator]
    ) -> dryer_views.LotView:
        return dryer_views.lot_view(gate.change_lot(who, name, number, change))

    @router.post("/dryers/{name}/batch")
    async def load_batch(name: str, order: NewBatch, who: Annotated[Caller, operator]) -> dryer_views.DryerView:
        """For a bin dryer. It opens a lot."""
        gate.load_batch(who, name, order)
        return dryer_views.dryer_view(system.dryers[name], clock.utc())

    @router.put("/dryers/{name}/batch")
    async def correct_batch(
        name: str, change: BatchCorrection, who: Annotated[Caller, operator]
    ) -> dryer_views.DryerView:
        """Mends what the batch was loaded with. The water counted since is kept."""
        gate.correct_batch(who, name, change)
        return dryer_views.dryer_view(system.dryers[name], clock.utc())

    @router.delete("/dryers/{name}/batch")
    async def end_batch(name: str, who: Annotated[Caller, operator]) -> dict[str, str]:
        """Closes its lot and enters it in the accounts. `message` gives its result."""
        return {"message": gate.end_batch(who, name)}

    @router.post("/dryers/{name}/fuel", status_code=204)
    async def enter_fuel(name: str, entry: FuelEntry, who: Annotated[Caller, operator]) -> None:
        """For a dryer with `fuel.entered`."""
        gate.enter_fuel(who, name, entry.mass)

    return router


def alarm_routes(system: System, access: Access) -> APIRouter:
    router = APIRouter(responses={409: {"description": "Refused; `detail` says why"}})
    operator, gate, clock = Depends(access.at_least("operator")), system.commands, system.clock

    @router.post("/alarms/{key}/acknowledgement")
    async def acknowledge(
        key: str, who: Annotated[Caller, operator], order: Acknowledgement | None = None
    ) -> AlarmView:
        return views.alarm_views([gate.acknowledge(who, key, order.note if order else "")], clock)[0]

    @router.put("/alarms/{key}/shelf")
    async def shelve(key: str, order: Shelving, who: Annotated[Caller, operator]) -> AlarmView:
        """Silences an alarm for a time. A critical one cannot be shelved."""
        return views.alarm_views([gate.shelve(who, key, order.seconds, order.note)], clock)[0]

    @router.delete("/alarms/{key}/shelf")
    async def unshelve(key: str, who: Annotated[Caller, operator]) -> AlarmView:
        return views.alarm_views([gate.unshelve(who, key)], clock)[0]

    return router
