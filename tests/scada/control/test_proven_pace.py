"""The proven pace. The expected values are the rules of docs/guard.md."""

import pytest

from config.roles import Role
from scada.control.proven_pace import Duty, Proof, ProvenPace
from scada.plausibility.screening import Verdict
from tests.support.sites import snapshot

USUAL = Duty(inlet=25, target=15, lift=80)
# 20 t take 8.8 kg/s of air. Lifted by 80 K it brings 704 kW, which at 4,400 kJ/kg dry off 0.16 kg/s of water.
# Each kg that leaves at 15 % has lost 10 / 75 kg since it was at 25 %.
RULE_OF_THUMB = 1.2


class Column:
    """Feeds a pace with readings, each ten minutes and a twentieth of a column after the last."""

    def __init__(self, proven=None, limits=(0.1, 10.0)):
        self.pace = ProvenPace(8.8, USUAL, limits, proven and Proof(proven, USUAL))
        self.time = 0

    def run(self, columns, flow, target=15, readings=None, **verdict):
        values = {"inlet_moisture": 25, "outlet_moisture": 15, "drying_air_temperature": 100} | (readings or {})
        for _ in range(round(20 * columns)):
            self.time += 600
            self.pace.update(Verdict(snapshot(self.time, **values), passed=0.05, ambient=20, **verdict), flow, target)
        return self.pace


def test_before_any_reading_the_pace_is_the_rule_of_thumb():
    assert Column().pace.flow == pytest.approx(RULE_OF_THUMB)


@pytest.mark.parametrize(("times", "believed"), [(0.38, False), (0.42, True), (4.9, True), (5.1, False)])
def test_the_flow_found_in_force_is_the_first_pace_if_it_is_believable(times, believed):
    pace = Column().run(0.5, times * RULE_OF_THUMB)
    assert pace.flow == pytest.approx(RULE_OF_THUMB * (times if believed else 1))


@pytest.mark.parametrize(("limit", "first"), [(1.7, 1.7), (1.9, RULE_OF_THUMB)])
def test_a_flow_found_at_a_limit_must_be_nearer_to_the_rule(limit, first):
    assert Column(limits=(0.1, limit)).run(0.5, limit).flow == pytest.approx(first)


def test_a_measured_air_flow_replaces_the_usual_one():
    assert Column().run(0.5, 0.1, readings={"dry_air_flow": 17.6}).flow == pytest.approx(2 * RULE_OF_THUMB)


def test_a_whole_column_on_target_proves_its_median_flow():
    column = Column()
    column.run(0.15, 5)
    assert column.run(0.8, 2).proof is None
    assert column.run(0.05, 2).proof == (2, USUAL)


@pytest.mark.parametrize(
    ("flow", "verdict"),
    [
        (2, {"heat": False}),
        (2, {"heat_contradiction": "the air is cold"}),
        (2, {"doubts": {Role.INLET_MOISTURE: "it jumped"}}),
        (2, {"doubts": {Role.OUTLET_MOISTURE: "it jumped"}}),
        (0.1, {}),
        (10, {}),
    ],
    ids=str,
)
def test_spells_without_heat_in_doubt_or_at_a_limit_prove_nothing(flow, verdict):
    column = Column(proven=1)
    assert column.run(2, flow, **verdict).flow == 1
    assert column.run(0.5, 3).flow == 1
    assert 1.5 < column.run(0.5, 3).flow < 2.5  # it follows by degrees
    assert column.run(2, 3).flow == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize(
    ("outlet", "flow", "proven"),
    [(15.9, 2, 2), (14.1, 0.5, 0.5), (16.1, 2, 1), (13.9, 0.5, 1), (18, 0.5, 0.5), (12, 2, 2)],
)
def test_grain_off_target_moves_the_pace_only_the_way_that_it_shows_to_be_right(outlet, flow, proven):
    assert Column(proven=1).run(3, flow, readings={"outlet_moisture": outlet}).flow == pytest.approx(proven, rel=0.01)


def test_the_pace_is_shifted_by_the_water_to_remove_and_by_the_heat():
    blind = {"outlet_moisture": None}
    wetter = Column(proven=1).run(0.5, 1, readings=blind | {"inlet_moisture": 35})
    assert wetter.shift == pytest.approx((10 / 75) / (15 / 70))  # the column is at 30 % on average
    cooler = Column(proven=1).run(0.5, 1, readings=blind | {"drying_air_temperature": 60})
    assert cooler.shift == pytest.approx(0.5)
    higher_target = Column(proven=1).run(0.5, 1, target=20, readings=blind)
    assert (higher_target.target_shift, higher_target.shift) == pytest.approx((2, 1))


def test_air_that_cools_with_the_burner_off_shifts_nothing():
    column = Column(proven=1)
    column.run(0.25, 1)
    assert column.run(0.25, 1, readings={"burner_on": 0, "drying_air_temperature": 50}).shift == pytest.approx(1)


def test_a_bench_result_speaks_for_the_outlet_for_half_a_column_or_until_it_is_withdrawn():
    column, blind = Column(proven=1), {"outlet_moisture": None}
    column.pace.add_bench_result(Role.OUTLET_MOISTURE, 17)
    assert column.run(0.4, 1, readings=blind).outlet_error == 2
    assert column.run(0.2, 1, readings=blind).outlet_error is None
    column.pace.add_bench_result(Role.OUTLET_MOISTURE, 17)
    column.pace.forget_bench_result(Role.OUTLET_MOISTURE)
    assert column.pace.outlet_error is None


def test_a_withdrawn_inlet_result_no_longer_shifts_the_pace():
    column = Column(proven=1)
    column.pace.add_bench_result(Role.INLET_MOISTURE, 35)
    assert column.run(0.5, 1, readings={"inlet_moisture": None}).shift < 0.7
    column.pace.forget_bench_result(Role.INLET_MOISTURE)
    assert column.pace.shift == pytest.approx(1)


def test_a_proof_is_for_the_grain_that_leaves_and_not_for_what_has_just_come_in():
    column = Column()
    column.run(0.5, 2)
    assert column.run(0.5, 2, readings={"inlet_moisture": 30}).proof.duty.inlet == 25


def test_a_dryer_that_stood_cold_for_long_still_gets_its_first_pace_from_the_readings():
    column = Column()
    column.run(0.5, 0.1, heat=False, readings={"drying_air_temperature": 20})
    assert column.run(0.25, 0.1, readings={"dry_air_flow": 17.6}).flow == pytest.approx(2 * RULE_OF_THUMB)


@pytest.mark.parametrize("inlet", [15, 13])
def test_grain_that_comes_in_dry_may_run_faster(inlet):
    assert Column(proven=1).run(1, 1, readings={"inlet_moisture": inlet, "outlet_moisture": None}).shift > 1


def test_one_wild_reading_does_not_put_the_outlet_off_target():
    pace = (column := Column(proven=1)).run(0.25, 1)
    pace.update(Verdict(snapshot(column.time + 10, outlet_moisture=20)), 1, 15)
    assert 0 < pace.outlet_error < 1
