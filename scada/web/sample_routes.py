"""The routes of bench samples."""

import asyncio
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends
from fastapi.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from scada.auth.callers import Caller
from scada.commands.orders import SampleMark, SampleResult, Withdrawal
from scada.commands.result_effects import Change, Trial
from scada.web import dryer_views
from scada.web.access import Access
from scada.web.system import System


class EffectView(TypedDict):
    """What a result does. Each pair is before and after, and null where it does not apply or is not known.

    `warnings` say why the result may be a slip; a program that has a person at hand should then ask again.
    """

    message: str
    warnings: list[str]
    offset_percent: Change | None
    wanted_flow_kg_s: Change | None
    batch_moisture_percent: Change | None


class EnteredView(EffectView):
    """A result that has taken effect. `withdraw` is the request that takes it back."""

    withdraw: str


def sample_routes(system: System, access: Access) -> APIRouter:
    router = APIRouter()
    operator, commands = Depends(access.at_least("operator")), system.commands
    one_at_a_time = asyncio.Lock()  # many threads together would starve the scan

    async def effect_view(trial: Trial) -> EffectView:
        async with one_at_a_time:
            effect = await run_in_threadpool(trial.effect)
        return EffectView(
            message=effect.message,
            warnings=effect.warnings,
            offset_percent=effect.offset,
            wanted_flow_kg_s=effect.flow,
            batch_moisture_percent=effect.batch_moisture,
        )

    @router.post("/dryers/{name}/samples")
    async def mark_sample(name: str, mark: SampleMark, who: Annotated[Caller, operator]) -> dryer_views.SampleView:
        """Marks the moment at which a bench sample is taken."""
        sample = commands.mark_sample(who, name, mark.point)
        return dryer_views.sample_view(system.statuses[name], sample)

    @router.post("/dryers/{name}/samples/{number}/preview", dependencies=[operator])
    async def preview_result(name: str, number: int, result: SampleResult) -> EffectView:
        """Says what a result would do, and enters nothing."""
        return await effect_view(commands.preview_result(name, number, result.moisture))

    @router.put("/dryers/{name}/samples/{number}")
    async def enter_result(
        name: str, number: int, result: SampleResult, who: Annotated[Caller, operator]
    ) -> EnteredView:
        """Enters a marked sample's result, however large its effect, and says what it did."""
        view = await effect_view(commands.enter_result(who, name, number, result.moisture, result.note))
        return {**view, "withdraw": f"DELETE /api/v1/dryers/{quote(name)}/samples/{number}"}

    @router.delete("/dryers/{name}/samples/{number}")
    async def withdraw_result(
        name: str, number: int, who: Annotated[Caller, operator], order: Withdrawal | None = None
    ) -> dict[str, str]:
        """Undoes a result of the last 12 hours. The sample then waits for the right one."""
        return {"message": commands.withdraw_result(who, name, number, order.note if order else "")}

    return router
