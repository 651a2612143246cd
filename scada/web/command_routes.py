"""The routes that act. Each passes through the command dispatcher."""

from typing import Annotated

from fastapi import APIRouter, Depends
from typing_extensions import TypedDict

from scada.alarms.view import AlarmView
from scada.auth.callers import Caller
from scada.commands.orders import (
    Acknowledgement,
    BatchCorrection,
    FuelEntry,
    LotChange,
    NewBatch,
    NewLot,
    RunRequest,
    Settings,
    Shelving,
)
from scada.web import dryer_views, views
from scada.web.access import Access
from scada.web.sample_routes import sample_routes
from scada.web.system import System


class WarningsView(TypedDict):
    """Why a command may be a slip, in sentences. A program that has a person at hand should then ask again."""

    warnings: list[str]


class ChangedView(dryer_views.DryerView, WarningsView):
    """A dryer after a command, which has taken effect in spite of any `warnings`."""


def _changed(system: System, name: str, warnings: list[str]) -> ChangedView:
    return {**dryer_views.dryer_view(system.statuses[name]), "warnings": warnings}


def command_routes(system: System, access: Access) -> APIRouter:
    router = APIRouter(responses={409: {"description": "Refused; `detail` says why"}})
    operator, commands = Depends(access.at_least("operator")), system.commands
    router.include_router(sample_routes(system, access))
    router.include_router(_batch_routes(system, access))

    @router.post("/dryers/{name}/settings")
    async def change_settings(name: str, settings: Settings, who: Annotated[Caller, operator]) -> ChangedView:
        """Changes all of the given settings, or none. `requests` then tells whether the PLC takes a set-point."""
        return _changed(system, name, commands.change(who, name, settings))

    @router.post("/dryers/{name}/settings/preview", dependencies=[operator])
    async def preview_settings(name: str, settings: Settings) -> WarningsView:
        """Gives the warnings or the refusal that these settings would get, and changes nothing."""
        return {"warnings": commands.preview_settings(name, settings)}

    @router.post("/dryers/{name}/requests")
    async def start_or_stop(name: str, order: RunRequest, who: Annotated[Caller, operator]) -> dryer_views.RequestView:
        """Asks the PLC, once. The outcome appears under `requests` in /site."""
        return dryer_views.request_view(commands.request(who, name, order.request))

    @router.post("/dryers/{name}/lots")
    async def open_lot(name: str, order: NewLot, who: Annotated[Caller, operator]) -> dryer_views.LotView:
        """It closes the lot that is open."""
        return dryer_views.lot_view(commands.open_lot(who, name, order.name))

    @router.put("/dryers/{name}/lots/{number}")
    async def rename_or_close_lot(
        name: str, number: int, change: LotChange, who: Annotated[Caller, operator]
    ) -> dryer_views.LotView:
        return dryer_views.lot_view(commands.change_lot(who, name, number, change))

    @router.post("/dryers/{name}/fuel", status_code=204)
    async def enter_fuel(name: str, entry: FuelEntry, who: Annotated[Caller, operator]) -> None:
        """For a dryer with `fuel.entered`."""
        commands.enter_fuel(who, name, entry.mass)

    return router


def _batch_routes(system: System, access: Access) -> APIRouter:
    router, operator, commands = APIRouter(), Depends(access.at_least("operator")), system.commands

    @router.post("/dryers/{name}/batch")
    async def load_batch(name: str, order: NewBatch, who: Annotated[Caller, operator]) -> ChangedView:
        """For a bin dryer. It opens a lot."""
        return _changed(system, name, commands.load_batch(who, name, order))

    @router.post("/dryers/{name}/batch/preview", dependencies=[operator])
    async def preview_batch(name: str, order: NewBatch) -> WarningsView:
        """Gives the warnings or the refusal that this batch would get, and loads nothing."""
        return {"warnings": commands.preview_batch(name, order)}

    @router.put("/dryers/{name}/batch")
    async def correct_batch(name: str, change: BatchCorrection, who: Annotated[Caller, operator]) -> ChangedView:
        """Mends what the batch was loaded with. The water counted since is kept."""
        return _changed(system, name, commands.correct_batch(who, name, change))

    @router.put("/dryers/{name}/batch/preview", dependencies=[operator])
    async def preview_correction(name: str, change: BatchCorrection) -> WarningsView:
        """Gives the warnings or the refusal that this correction would get, and changes nothing."""
        return {"warnings": commands.preview_correction(name, change)}

    @router.delete("/dryers/{name}/batch")
    async def end_batch(name: str, who: Annotated[Caller, operator]) -> dict[str, str]:
        """Closes its lot and enters it in the accounts. `message` gives its result."""
        return {"message": commands.end_batch(who, name)}

    return router


def alarm_routes(system: System, access: Access) -> APIRouter:
    router = APIRouter(responses={409: {"description": "Refused; `detail` says why"}})
    operator, commands, clock = Depends(access.at_least("operator")), system.commands, system.clock

    @router.post("/alarms/{key}/acknowledgement")
    async def acknowledge(
        key: str, who: Annotated[Caller, operator], order: Acknowledgement | None = None
    ) -> AlarmView:
        return views.alarm_views([commands.acknowledge(who, key, order.note if order else "")], clock)[0]

    @router.put("/alarms/{key}/shelf")
    async def shelve(key: str, order: Shelving, who: Annotated[Caller, operator]) -> AlarmView:
        """Silences an alarm for a time. A critical one cannot be shelved."""
        return views.alarm_views([commands.shelve(who, key, order.seconds, order.note)], clock)[0]

    @router.delete("/alarms/{key}/shelf")
    async def unshelve(key: str, who: Annotated[Caller, operator]) -> AlarmView:
        return views.alarm_views([commands.unshelve(who, key)], clock)[0]

    return router
