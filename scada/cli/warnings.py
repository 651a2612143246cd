"""Printing why a command may have been a slip."""

from typing import Any


def tell_warnings(answer: dict[str, Any]) -> None:
    for warning in answer.get("warnings", ()):
        print(f"Warning: {warning}")
