"""Run by each notebook's kernel in a build, to print epilab's advice as ordinary output.

A strict build fails on anything written to stderr. But a warning that a model fits poorly is
part of the result, and belongs on the page. Other warnings still fail the build.
"""


def _print_advice() -> None:
    import sys
    import warnings
    from typing import Any

    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        # The warning's own file name is that of the cell, so ask the stack who raised it.
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__name__") in ("warnings", "_py_warnings"):
            frame = frame.f_back
        if category is UserWarning and frame.f_globals.get("__name__", "").startswith("epilab."):
            from epilab.translation import _

            print(_("Warning: {message}").format(message=message))
        else:
            usual(message, category, *rest, **named)

    warnings.showwarning = show


if __name__ == "__main__":
    _print_advice()
    del _print_advice  # this file runs among the notebook's own variables
