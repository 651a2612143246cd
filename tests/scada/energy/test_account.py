import pytest

from drivers.reading import Quality
from scada.discharge.gate import TimedGate
from scada.dryer.unit import DryerUnit
from tests.support.published import DLG_TABLE_2, DLG_TOLERANCE, MONTANA_BATCH_1
from tests.support.sites import on_one_device, reading, site_of

CAPACITY = 29570 / (12.05 * 3600)
HOUR = 3600


def flicker(time):
    """Without any, a moisture sensor counts as stuck."""
    return 0.001 * (time // 30 % 2)


def dlg_test(time):
    """Table 1 of Nowak and Przystupa, with the grain arriving in strokes of 75 kg."""
    return {
        "inlet_moisture": 35.2 + flicker(time),
        "outlet_moisture": 12.9 + flicker(time),
        "discharged_mass": 120_000 + 75.0 * (CAPACITY * (time + 50) // 75),
        "fuel_total": 5000 + 77.04 * time / HOUR,
        "air_flow": 24_800 / HOUR,
        "electric_power": 33.7,
        "ambient_temperature": 8.3,
        "ambient_humidity": 87.0,
        "barometric_pressure": 99_200.0,
    }


def results(values_at, seconds, step=10, fuel_unit=None, **dryer):
    tables = on_one_device("opc.tcp", values_at(0))
    tables["dryers"]["main"] |= dryer
    del tables["dryers"]["main"]["target_moisture"]  # no controller is needed
    if fuel_unit:
        tables["devices"]["io"]["tags"]["fuel_flow"]["unit"] = fuel_unit
    site = site_of(tables)
    unit = DryerUnit(site, "main")
    for time in range(0, seconds + 1, step):
        values = {f"io.{role}": reading(value) for role, value in values_at(time).items()}
        block = unit.scan(values.get, time, time).block
    return {tag: block.reading(index) for index, tag in enumerate(unit.layout.tags)}


def test_the_live_account_reproduces_the_papers_table_2():
    readings = results(dlg_test, 13 * HOUR)
    for key, expected in DLG_TABLE_2.items():
        if key != "damp_mass_kg":
            result = readings["heat_input" if key == "heat_kw" else key.removesuffix("_kg_s").removesuffix("_kj_kg")]
            assert (key, result.value, result.quality) == (key, pytest.approx(expected, rel=DLG_TOLERANCE), 0)


def test_the_first_minutes_give_the_right_figure_marked_as_uncertain():
    assert results(dlg_test, 60, step=1)["specific_heat"].value is None
    early = results(dlg_test, 300, step=1)["specific_heat"]
    assert (early.value, early.quality) == (pytest.approx(3292, rel=0.02), Quality.UNCERTAIN)


def test_outlet_grain_is_paired_with_the_inlet_moisture_that_it_had():
    def wetter_load(time):
        return dlg_test(time) | {"inlet_moisture": (35.2 if time < 9 * HOUR else 40.0) + flicker(time)}

    assert results(wetter_load, 14 * HOUR, 30)["evaporation"].value == pytest.approx(0.234, rel=DLG_TOLERANCE)
    later = results(wetter_load, 24 * HOUR, 30)["evaporation"].value
    assert later == pytest.approx(CAPACITY * (0.871 / 0.6 - 1), rel=0.005)


@pytest.mark.parametrize("fault", [None, 0.0], ids=["silent", "zero"])
@pytest.mark.parametrize("role", ["discharged_mass", "fuel_total", "outlet_moisture"])
def test_an_hour_without_a_signal_does_not_bend_the_figure(role, fault):
    def with_gap(time):
        return dlg_test(time) | ({role: fault} if 13 * HOUR < time < 14 * HOUR else {})

    result = results(with_gap, 15 * HOUR, 30)["specific_heat"]
    assert (result.value, result.quality) == (pytest.approx(3292, rel=DLG_TOLERANCE), Quality.GOOD)


def test_a_result_is_not_good_while_a_source_is_lost():
    def meter_dies(time):
        return dlg_test(time) | ({"fuel_total": None} if time >= 13 * HOUR else {})

    readings = results(meter_dies, 13 * HOUR, 30)
    assert (readings["specific_heat"].quality, readings["evaporation"].quality) == (Quality.STALE, Quality.GOOD)
    assert results(meter_dies, 20 * HOUR, 30)["specific_heat"].value is None


def test_a_burst_of_discharge_is_never_taken_for_cheap_drying():
    def burst_as_pairing_begins(time):
        extra = min(max(time - 7 * HOUR, 0), HOUR) - min(max(time - 9 * HOUR, 0), 2 * HOUR) / 2
        return dlg_test(time) | {"discharged_mass": dlg_test(time + extra)["discharged_mass"]}

    assert results(burst_as_pairing_begins, 8 * HOUR, 30)["specific_heat"].quality is Quality.UNCERTAIN
    assert results(burst_as_pairing_begins, 13 * HOUR, 30)["specific_heat"].value == pytest.approx(3292, rel=0.15)


def test_a_stopped_dryer_has_no_throughput_and_no_specific_heat():
    readings = results(lambda _: dlg_test(0), HOUR)
    assert (readings["throughput"].value, readings["specific_heat"].value) == (0, None)


def test_an_index_that_lacks_a_meter_says_which():
    assert results(dlg_test, 0)["burner_efficiency"].reason == "it needs drying_air_temperature"


def test_mass_from_strokes_alone_is_uncertain():
    def unweighed(time):
        values = dlg_test(time)
        values["discharge_count"] = values.pop("discharged_mass") // 75
        return values

    result = results(unweighed, HOUR)["throughput"]
    assert (result.value, result.quality) == (pytest.approx(CAPACITY, rel=0.01), Quality.UNCERTAIN)


def test_standard_figures_for_another_grain_need_its_reference_moistures():
    assert results(dlg_test, HOUR, grain="wheat")["evaporation_standard"].value is None
    energy = {"standard_inlet_moisture": 19, "standard_outlet_moisture": 15}
    capacity = results(dlg_test, HOUR, grain="wheat", energy=energy)["dried_capacity_standard"].value
    assert capacity == pytest.approx(CAPACITY * 22.3 / 4, rel=0.01)


@pytest.mark.parametrize(("heat_exchanger", "published"), [(False, 76.2), (True, 73.9)])
def test_burner_efficiency_reproduces_the_thesis_batch_1(heat_exchanger, published):
    # A minute of the thesis is five seconds here, so that the whole batch fits the live window.
    rows = [row[1:] for row in MONTANA_BATCH_1 for _ in range(row[0])]

    def batch(time):
        hot, ambient = ((degrees - 32) / 1.8 for degrees in rows[max(time // 5 - 1, 0)])
        return {
            "drying_air_temperature": hot,
            "ambient_temperature": ambient,
            "ambient_humidity": 30.0,
            "barometric_pressure": 13.2 * 6894.76,
            "dry_air_flow": 727.7 * 0.453592 / 60,
            "fuel_flow": 2.85 * 0.453592 / 60,
            "fuel_moisture": 13.4,
        }

    fuel = {"kind": "biomass", "heating_value": "7342 Btu/lb", "heat_exchanger": heat_exchanger}
    result = results(batch, 5 * len(rows), 5, "kg/s", fuel=fuel)["burner_efficiency"]
    assert (result.value, result.quality) == (pytest.approx(published, abs=0.7), Quality.GOOD)


def test_an_unweighed_figure_keeps_that_doubt_however_it_is_worded(monkeypatch):
    def by_strokes(time):
        values = dlg_test(time)
        return {"discharge_count": values.pop("discharged_mass") // 75} | values

    monkeypatch.setattr(TimedGate, "words", TimedGate.words._replace(unweighed="the gate"))
    assert (
        results(by_strokes, 1500)["dried_capacity"].reason == "the grain is not weighed: its mass comes from the gate"
    )
    assert "minutes of data" in results(dlg_test, 1500)["dried_capacity"].reason
