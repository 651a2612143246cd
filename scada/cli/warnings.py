"""Printing the warnings with which a running site answers a command that may have been a mistake."""

from typing import Any


def print_warnings(answer: dict[str, Any]) -> None:
    for warning in answer.get("warnings", ()):
        print(f"Warning: {warning}")
