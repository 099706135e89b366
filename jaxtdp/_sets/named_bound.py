"""What the result for one set, one region and one cluster have in common."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.display import Displayed
from jaxtdp._model.noticing import Log

if TYPE_CHECKING:
    import pandas as pd


class NamedBound(Displayed):
    """The base of a dataclass with a `name` and a `bound`, which is None if nothing was tested."""

    name: str
    bound: Bound | None

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of its bound: the whole analysis's, and its own."""
        return self.bound.diagnostics if self.bound else ()

    def to_frame(self) -> "pd.DataFrame":
        """Its bound as a table.

        Returns:
            One row under its name, as `Bound.to_frame` gives it; none if nothing was tested.
        """
        import pandas as pd

        return self.bound.to_frame().set_axis([self.name]) if self.bound else pd.DataFrame()

    def _caption(self) -> list[str]:
        return [str(self)]


def with_bounds_noting(result: Any, log: Log) -> Any:
    """A dataclass in which every bound has what the analysis noticed."""
    bounds = {name: one for name, one in vars(result).items() if isinstance(one, Bound)}
    noted = {name: one._noting(log.found, log.accepted) for name, one in bounds.items()}
    return replace(result, **noted)
