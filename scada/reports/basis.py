"""The notes that state a report's assumptions, such as its fuel, prices and instrument accuracy."""

from collections.abc import Iterator

from config.display import Display
from config.roles import Role
from scada.energy.figures import burner_basis
from scada.energy.uncertainty import unknown_cooling_air
from scada.reports.report import Report


def basis(report: Report, display: Display) -> Iterator[str]:
    dryer, values = report.slices.setup.dryer, report.slices.values

    def given(name: str) -> bool:
        return report.results[name].value is not None

    if fuel := dryer.fuel:
        written = f"{fuel.heating_value.kilojoules:.0f} kJ/{fuel.heating_value.per}"
        kind = "of dry matter" if fuel.kind == "biomass" else "gross, counted net" if fuel.gross else "net"
        firing = "through a heat exchanger" if fuel.heat_exchanger else "direct"
        yield (
            f"Fuel: {fuel.kind}, {written} {kind}, fired {firing}. Burner efficiency is on the "
            f"{burner_basis(dryer)} basis."
        )
    if given("cost"):
        yield f"Prices are those now in the site file: {'; '.join(_prices(report, display))}."
        if not (dryer.energy.electricity_price and given("electricity")):
            yield "The cost is of fuel only: electricity needs a meter and energy.electricity_price."
        elif (report.results["electricity"].coverage or 0) < 0.98:
            yield "The cost lacks the electricity of the times at which its meter was not read."
    if given("co2") and not (dryer.energy.electricity_co2 and given("electricity")):
        yield "The CO₂ is of fuel only: electricity needs a meter and energy.electricity_co2."
    if given("water") and "early" not in values:
        yield "With no holdup, outlet grain is taken to have come in with the inlet moisture of the same moment."
    if given("heat_unexplained") and not given("heat_to_grain"):
        yield "The unexplained heat includes what the grain carries off."
    if given("heat_to_exhaust") and unknown_cooling_air(report.slices):
        yield "Cooling air that joins the exhaust is not counted, and widens the uncertainty; set energy.cooling_air."
    if Role.BAROMETRIC_PRESSURE not in report.recording and given("burner_efficiency"):
        yield (
            "With no barometer, the air pressure is that of an altitude of "
            f"{display.text(report.site.site.altitude, 'm')}."
        )
    if any(result.value is not None for result in report.results.values()):
        stated = (
            "as the site file states it, or else as is usual"
            if dryer.accuracy.model_fields_set
            else "taken as usual for their kind"
        )
        counted = "" if report.slices.by_batch else " Indexes count steady drying only; totals count all."
        yield f"± is what the instruments' accuracy allows, {stated}.{counted}"
        yield "Results are after the DLG method, and are no certificate."


def _prices(report: Report, display: Display) -> Iterator[str]:
    dryer = report.slices.setup.dryer
    prices = (
        ("fuel", dryer.fuel and dryer.fuel.price),
        ("electricity", dryer.energy.electricity_price),
        ("grain", dryer.energy.grain_price),
    )
    for name, price in prices:
        if price:
            liquid = price.per == "m3" and display.liquid_fuel
            shown = display.of("grain" if name == "grain" else "liquid" if liquid else price.per)
            yield " ".join(
                f"{name} {price.amount / shown.factor:.4g} {report.site.site.currency} per {shown.label}".split()
            )
