"""The routes that act. Each passes through the command gate."""

from typing import Annotated

from fastapi import APIRouter, Depends

from scada.dryer.commands import Settings
from scada.web import views
from scada.web.access import Access


def command_routes(system: views.System, access: Access) -> APIRouter:
    router = APIRouter(responses={409: {"description": "Refused; `detail` says why"}})
    caller = Depends(access.operator)

    @router.post("/dryers/{name}/settings")
    async def change_settings(name: str, settings: Settings, who: Annotated[str, caller]) -> views.DryerView:
        """Changes all of the given settings, or none."""
        system.commands.change(who, name, settings)
        return views.dryer_view(system.dryers[name])

    return router
