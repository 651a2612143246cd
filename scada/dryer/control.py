"""One dryer's control with all that a restart must keep: mode, grain, calibration, column and learning."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from config.dryer import Mode
from config.site import Site
from scada.control.knowledge import Knowledge
from scada.control.loop import ControlLoop, Decision
from scada.control.predictive import DataSheet, PredictiveController
from scada.dryer.samples import OpenSamples, Sample, calibrated_offset
from scada.signals.moisture import MoistureSensor, Point
from scada.signals.snapshot import Snapshot


class DryerControl:
    """The dryer needs a gate, a hold-up and a target."""

    def __init__(self, site: Site, name: str, sensors: Mapping[Point, MoistureSensor], mode: Mode) -> None:
        self._settings = dryer = site.dryers[name]
        assert dryer.gate and dryer.holdup and dryer.target_moisture
        self.grains = site.known_grains
        self.sensors = sensors
        self.samples = OpenSamples()
        grain = self.grains[dryer.grain]
        gate = dryer.gate.for_grain(grain.bulk_density)
        self._sheet = DataSheet(grain, gate, dryer.gate.firing_cap, dryer.holdup, dryer.cooling_share)
        self.controller = PredictiveController(self._sheet)
        self.loop = ControlLoop(self.controller, gate, dryer.gate.firing_cap, dryer.target_moisture, mode)
        self._other_grains: dict[str, dict[str, Any]] = {}
        self.snapshot: Snapshot | None = None

    @property
    def grain(self) -> str:
        return self.controller.sheet.grain.name

    def step(self, snapshot: Snapshot) -> Decision:
        self.snapshot = snapshot
        try:
            return self.loop.step(snapshot)
        except Exception:
            # Whatever state made it fail would make the restarted scan fail too.
            self._other_grains[self.grain] = self._about_grain() | {"knowledge": None}
            self._start_on(self.grain)
            raise

    def change_grain(self, name: str) -> None:
        """Tracking starts afresh. What was learned and calibrated is put by for when the old grain returns."""
        if name != self.grain:
            self._other_grains[self.grain] = self._about_grain()
            self._start_on(name)
            self.samples.clear()

    def mark_sample(self, point: Point, utc: float) -> Sample:
        return self.samples.mark(point, utc, self.controller.position, self.sensors[point].uncalibrated)

    def enter_result(self, sample: Sample, moisture: float) -> None:
        """Calibrates the sensor that read the sampled grain; where none did, the result stands in for it."""
        sensor = self.sensors[sample.point]
        if sample.sensed is None:
            self.controller.add_bench_result(sample.point, sample.position, moisture)
        else:
            offset = calibrated_offset(sensor.offset, moisture - sample.sensed - sensor.offset)
            self.controller.recalibrate(sample.point, offset - sensor.offset)
            sensor.offset = offset
        self.samples.close(sample.number)
        self.loop.go_gently()

    def save(self, utc: float) -> dict[str, Any]:
        return {
            "utc": utc,
            "site": self._from_site(),
            "mode": self.loop.mode,
            "manual_holding_time": self.loop.manual_holding_time,
            "target_moisture": self.loop.target,
            "grain": self.grain,
            "grains": self._other_grains | {self.grain: self._about_grain()},
            "column": self.controller.save(self.snapshot),
            "samples": self.samples.save(),
        }

    def restore(self, saved: dict[str, Any], utc: float) -> None:
        """Where the site file has been edited since, the edit is the later word."""
        unchanged = {key for key, value in self._from_site().items() if saved["site"][key] == value}
        self.loop.mode, self.loop.manual_holding_time = saved["mode"], saved["manual_holding_time"]
        if "target_moisture" in unchanged:
            self.loop.target = saved["target_moisture"]
        self._other_grains = saved["grains"]
        if "sizes" not in unchanged:  # what was learned is counted in strokes of the old size
            self._other_grains = {name: about | {"knowledge": None} for name, about in saved["grains"].items()}
        self._start_on(saved["grain"] if "grain" in unchanged and saved["grain"] in self.grains else self.grain)
        self.samples.restore(saved["samples"])
        if "sizes" in unchanged and self.grain == saved["grain"]:
            self.controller.restore(saved["column"], utc - saved["utc"])
        else:
            self.samples.clear()

    def _from_site(self) -> dict[str, Any]:
        sheet = self._sheet
        sizes = [sheet.holdup, sheet.gate.stroke_mass, sheet.cooling_share]
        return {"target_moisture": self._settings.target_moisture, "grain": sheet.grain.name, "sizes": sizes}

    def _about_grain(self) -> dict[str, Any]:
        knowledge = self.controller.learned
        offsets = {point: sensor.offset for point, sensor in self.sensors.items()}
        return {
            "offsets": offsets,
            "knowledge": knowledge.save() if knowledge else None,
        }

    def _start_on(self, name: str) -> None:
        # Column and gate are volumes, so their masses go with the bulk density.
        sheet, grain = self._sheet, self.grains[name]
        heavier = grain.bulk_density / sheet.grain.bulk_density
        gate = replace(sheet.gate, stroke_mass=sheet.gate.stroke_mass * heavier)
        about = self._other_grains.get(name, {"offsets": {}, "knowledge": None})
        knowledge = about["knowledge"] and Knowledge.restored(about["knowledge"])
        self.controller = PredictiveController(
            replace(sheet, grain=grain, gate=gate, holdup=sheet.holdup * heavier), knowledge
        )
        self.loop.controller = self.controller
        self.loop.go_gently()
        for point, sensor in self.sensors.items():
            sensor.offset = about["offsets"].get(point, 0.0)
