"""Checks of a model's inputs: warnings for values outside its fitted range, and errors for impossible ones."""

from collections.abc import Iterator


def outside(name: str, value: float, low: float, high: float, unit: str = "") -> Iterator[str]:
    """A warning that names the quantity, if it is beyond the range by more than rounding."""
    if not low - 1e-3 * abs(low) <= value <= high + 1e-3 * abs(high):
        unit = f" {unit}" if unit else ""
        yield f"{name} is {value:.4g}{unit}, outside the fitted range of {low:.4g} to {high:.4g}{unit}"


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise ValueError(f"{name} must be above 0")
