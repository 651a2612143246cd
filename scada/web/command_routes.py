"""The routes that act. Each passes through the command gate."""

from typing import Annotated

from fastapi import APIRouter, Depends

from scada.dryer.commands import SampleMark, SampleResult, Settings
from scada.web import views
from scada.web.access import Access


def command_routes(system: views.System, access: Access) -> APIRouter:
    router = APIRouter(responses={409: {"description": "Refused; `detail` says why"}})
    caller = Depends(access.operator)

    @router.post("/dryers/{name}/settings")
    async def change_settings(name: str, settings: Settings, who: Annotated[str, caller]) -> views.DryerView:
        """Changes all of the given settings, or none."""
        system.commands.change(who, name, settings)
        return views.dryer_view(system.dryers[name], system.clock.utc())

    @router.post("/dryers/{name}/samples")
    async def mark_sample(name: str, mark: SampleMark, who: Annotated[str, caller]) -> views.SampleView:
        """Marks the moment at which a bench sample is taken."""
        return views.sample_view(system.commands.mark_sample(who, name, mark.point))

    @router.put("/dryers/{name}/samples/{number}")
    async def enter_result(name: str, number: int, result: SampleResult, who: Annotated[str, caller]) -> dict[str, str]:
        """Enters a marked sample's result. `message` says what it did."""
        return {"message": system.commands.enter_result(who, name, number, result.moisture)}

    return router
