"""The hook by which a result draws itself in a notebook, although the model knows nothing of the reports.

The package's `__init__.py` registers the function that draws, so it is there for a result from a pickle too.
"""

from collections.abc import Callable
from typing import Any

_renderers: list[Callable[[Any, Any], str]] = []


def register_renderer(render: Callable[[Any, Any], str]) -> None:
    """`render` takes a result and its problem, and returns HTML."""
    _renderers.append(render)


def rendered(result: Any, problem: Any) -> str:
    return _renderers[-1](result, problem)
