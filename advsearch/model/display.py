"""Jupyter asks an object itself for its picture. The package's root says where the pictures come from."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    notebook_views: ClassVar[Callable[[], Any]]  # gives an object with `html_of` and `progress_display`

    def _repr_html_(self) -> str:
        return Displayed.notebook_views().html_of(self)
