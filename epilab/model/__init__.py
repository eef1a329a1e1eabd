"""Declaring a model. Start with `declaration.py`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epilab.model.declaration import Model
    from epilab.model.flows import Flow, Pulse

__all__ = ["Flow", "Model", "Pulse"]


def __getattr__(name: str) -> Any:
    # On first use, so that code which only checks its arguments does not wait for SymPy.
    if name in __all__:
        return getattr(import_module(f"{__name__}.declaration"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
