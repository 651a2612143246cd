"""A dryer as the HTTP interface shows it."""

from typing import Literal

from typing_extensions import TypedDict

from config.alarms import State
from config.dryer import TARGET_LIMITS, Mode
from drivers.reading import stamp
from models.grain import wet_basis
from scada.bin_dryer.tags import sentence
from scada.bin_dryer.watch import BatchWatch, Stage
from scada.commands.checks import why_not
from scada.dryer.lots import Lot
from scada.dryer.samples import BenchResult, Sample
from scada.dryer.unit import DryerUnit
from scada.sequence.requests import ROLE, Outcome, Request, What
from scada.signals.moisture import SamplingPoint


class SampleView(TypedDict):
    number: int
    point: SamplingPoint | Literal["batch"]
    time: str


class ResultView(SampleView):
    """A sample with its result, which can still be withdrawn."""

    moisture_percent: float


class ForecastView(TypedDict):
    ahead_s: float
    outlet_moisture_percent: float


class RequestView(TypedDict):
    number: int
    what: What
    outcome: Outcome
    message: str
    who: str
    time: str


LotView = TypedDict("LotView", {"number": int, "name": str, "from": str, "to": str | None})


class BatchView(TypedDict):
    """The heat should end at `stop_at_percent`: cooling takes out the rest."""

    lot: int
    loaded: str
    loaded_mass_kg: float
    loaded_moisture_percent: float
    moisture_percent: float
    uncertainty_percent: float
    stop_at_percent: float
    stage: Stage


class DryerView(TypedDict):
    """`state` is null while it cannot be seen. `unavailable` says why the PLC cannot be asked for something."""

    kind: Literal["mixed-flow", "bin"]
    devices: list[str]
    grain: str
    grains: list[str]
    state: State | None
    state_cause: str
    mode: Mode | None
    modes: list[Mode]
    target_moisture_percent: float | None
    target_limits_percent: tuple[float, float]
    moisture_band_percent: float
    reason: str
    obstacle: str
    ready_for_auto: bool
    profile_percent: list[float]
    cooling_share: float
    forecast: list[ForecastView]
    discharging: bool
    next_stroke_s: float | None
    lot: LotView | None
    takes_batches: bool
    batch: BatchView | None
    holdup_kg: float | None
    waiting_samples: list[SampleView]
    entered_samples: list[ResultView]
    requests: list[RequestView]
    unavailable: dict[What, str]
    min_holding_time_s: float | None
    max_holding_time_s: float | None
    max_firing_holding_time_s: float | None
    drying_air_limits_degc: tuple[float, float]
    energy_window_s: float
    standard_moistures_percent: tuple[float, float] | None


def sample_view(dryer: DryerUnit, sample: Sample) -> SampleView:
    return SampleView(number=sample.number, point="batch" if dryer.bin else sample.point, time=stamp(sample.utc))


def _result_view(dryer: DryerUnit, result: BenchResult) -> ResultView:
    return {**sample_view(dryer, result.sample), "moisture_percent": result.moisture}


def lot_view(lot: Lot) -> LotView:
    return {
        "number": lot.number,
        "name": lot.name,
        "from": stamp(lot.start),
        "to": None if lot.end is None else stamp(lot.end),
    }


def request_view(request: Request) -> RequestView:
    return RequestView(
        number=request.number,
        what=request.what,
        outcome=request.outcome,
        message=request.message,
        who=request.who,
        time=stamp(request.utc),
    )


def _next_stroke(dryer: DryerUnit) -> float | None:
    """Below 0 when it is overdue. It is known only once a stroke has been counted."""
    strokes, holding_time = dryer.strokes, dryer.snapshot.holding_time
    if (
        not (strokes.counted and strokes.seen_one and holding_time and (dryer.discharging or strokes.unbidden))
        or strokes.waited is None
    ):
        return None
    return holding_time - strokes.waited


def _batch_view(watch: BatchWatch) -> BatchView | None:
    if not (load := watch.load) or watch.moisture is None or watch.error is None:
        return None
    return BatchView(
        lot=load.lot,
        loaded=stamp(load.start),
        loaded_mass_kg=load.mass,
        loaded_moisture_percent=load.moisture,
        moisture_percent=watch.moisture,
        uncertainty_percent=watch.error,
        stop_at_percent=100 * wet_basis(watch.stop_at),
        stage=watch.stage,
    )


def dryer_view(dryer: DryerUnit, utc: float) -> DryerView:
    control, advice, settings, sequence = dryer.control, dryer.decision.advice, dryer.settings, dryer.sequence
    loop = control.loop if control else None
    waiting = "Waiting for the holding time in force." if loop else "This dryer is recorded, not controlled."
    forecast = list(advice.forecast) if advice else []
    if watch := dryer.bin.watch if dryer.bin else None:
        waiting = sentence(watch)
        forecast = [(ahead, 100 * wet_basis(each)) for ahead, each in (watch.forecast.curve if watch.forecast else ())]
    samples = taker.samples.waiting(utc).values() if (taker := control or dryer.bin) else ()
    results = taker.samples.withdrawable(utc).values() if taker else ()
    return DryerView(
        kind=settings.kind,
        devices=dryer.devices,
        grain=dryer.grain,
        grains=list(chooser.grains) if (chooser := control or watch) else [],
        state=sequence.state if sequence.known else None,
        state_cause=sequence.cause if sequence.known else "",
        mode=loop.mode if loop else None,
        modes=[] if not loop else ["monitor", "manual", "auto"] if dryer.can_write else ["monitor"],
        target_moisture_percent=dryer.target,
        target_limits_percent=TARGET_LIMITS,
        moisture_band_percent=settings.alarms.moisture_band,
        reason=advice.reason if advice else waiting,
        obstacle=dryer.decision.obstacle,
        ready_for_auto=bool(advice and advice.ready),
        profile_percent=list(advice.profile) if advice else [],
        cooling_share=settings.cooling_share,
        forecast=[ForecastView(ahead_s=s, outlet_moisture_percent=m) for s, m in forecast],
        discharging=dryer.discharging or dryer.strokes.unbidden,
        next_stroke_s=_next_stroke(dryer),
        lot=lot_view(lot) if (lot := dryer.lots.current) else None,
        waiting_samples=[sample_view(dryer, each) for each in samples],
        entered_samples=[_result_view(dryer, each) for each in results],
        takes_batches=watch is not None,
        batch=_batch_view(watch) if watch else None,
        holdup_kg=settings.holdup,
        requests=[request_view(each) for each in dryer.requests.latest.values()],
        unavailable={what: reason for what in ROLE if (reason := why_not(dryer, what))},
        min_holding_time_s=loop.gate.min_holding_time if loop else None,
        max_holding_time_s=loop.gate.max_holding_time if loop else None,
        max_firing_holding_time_s=loop.firing_cap if loop else None,
        drying_air_limits_degc=dryer.air_limits(),
        energy_window_s=settings.energy.window,
        standard_moistures_percent=settings.energy.standard_moistures(dryer.grain),
    )
