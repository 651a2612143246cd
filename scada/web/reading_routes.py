"""The routes that only look. Those that read the store are not async, so FastAPI runs them in a thread."""

import math
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from config.section import suggest
from drivers.reading import stamp
from scada.history.trend import trend
from scada.tags import TagView, tag_view
from scada.web import views


def reading_routes(system: views.System, *, simulated: bool) -> APIRouter:
    router = APIRouter()
    tags, clock = system.tags, system.clock

    @router.get("/tags", response_model=dict[str, TagView])
    async def get_tags() -> dict[str, TagView]:
        """The latest reading of every tag. `value` is null when the quality is bad."""
        now = clock.monotonic()
        return {tag: tag_view(tags.reading(tag, now), tags.unit(tag)) for tag in tags}

    @router.get("/site")
    async def get_site() -> views.SiteView:
        """Each dryer's settings and state, and what is wrong with the system."""
        return views.SiteView(
            name=system.site.site.name,
            time=stamp(clock.utc()),
            simulated=simulated,
            speed=clock.speed,
            faults=system.faults(),
            dryers={name: views.dryer_view(dryer, clock.utc()) for name, dryer in system.dryers.items()},
        )

    @router.get("/trend")
    def get_trend(
        tag: Annotated[list[str], Query(max_length=20)],
        seconds: Annotated[float, Query(ge=60, le=400 * 86_400)] = 6 * 3600,
        points: Annotated[int, Query(ge=2, le=2000)] = 360,
    ) -> views.TrendView:
        """Means of stored tags over the last `seconds`; null where there was no current value."""
        for name in tag:
            if name not in tags:
                raise HTTPException(404, f"there is no tag {name[:130]!r}; {suggest(name[:130], tags)}")
        step = seconds / points
        if seconds > 48 * 3600 and step < 300:
            raise HTTPException(422, "beyond 48 hours a step must be at least 300 s; ask for fewer points")
        start = (math.floor(clock.utc() / step) + 1 - points) * step  # a fixed grid keeps old points still
        units = {name: tags.unit(name) for name in tag}
        with system.reading_store() as store:
            values = trend(store, units, start, step, points)
        times = [start + (point + 0.5) * step for point in range(points)]
        return views.TrendView(step_s=step, times_s=times, units=units, values=values)

    @router.get("/events")
    def get_events(limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> list[views.EventView]:
        """The latest events, newest first."""
        with system.reading_store() as store:
            return [views.event_view(event) for _, event in store.latest_events(limit)]

    return router
