"""The keys by which a case brings the thesis's prices up to date."""

from dataclasses import asdict, replace
from typing import Annotated, Any

from config.section import Percent, between, suggest
from models.prices import Prices, YearlyRates
from scada.calculators.case import Case


class PricedCase(Case):
    """A case that uses the thesis's prices and may bring them up to date.

    `price_index` multiplies the thesis's prices. Those under `prices` replace them, and are not multiplied.
    """

    price_index: Annotated[float, between(0.001, 1e6, "")] = 1.0
    prices: dict[str, float | tuple[float, ...]] = {}
    yearly_rates: dict[str, Annotated[Percent, between(1, 100, "%")]] = {}

    @property
    def price_list(self) -> Prices:
        usual = Prices().indexed(self.price_index)
        for name, given in self.prices.items():
            shipped = _known("prices", name, asdict(usual))
            if isinstance(shipped, tuple) != isinstance(given, tuple) or (
                isinstance(given, tuple) and len(given) != len(shipped)
            ):
                raise ValueError(f"write prices.{name} like {list(shipped) if isinstance(shipped, tuple) else shipped}")
            if isinstance(given, float) and given < 0:
                raise ValueError(f"prices.{name} cannot be negative")
        changes: dict[str, Any] = self.prices
        return replace(usual, **changes)

    @property
    def rates(self) -> YearlyRates:
        for name in self.yearly_rates:
            _known("yearly_rates", name, asdict(YearlyRates()))
        return YearlyRates(**{name: percent / 100 for name, percent in self.yearly_rates.items()})

    @property
    def price_note(self) -> str:
        indexed = (
            f", times a price_index of {self.price_index:g}"
            if self.price_index != 1
            else "; set price_index for today's"
        )
        own = f" These are the case's own: {', '.join(self.prices)}." if self.prices else ""
        return f"Prices are US dollars of about 1986{indexed}.{own}"


def _known(table: str, name: str, shipped: dict[str, Any]) -> Any:
    if name not in shipped:
        raise ValueError(f"{table}.{name} is unknown; {suggest(name, shipped)}")
    return shipped[name]
