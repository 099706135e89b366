"""The simulation study of Section 5 of the paper, in one call."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from jaxtdp._model.display import Displayed
from jaxtdp._simulation.study import figures as drawing
from jaxtdp._simulation.study.runner import complete
from jaxtdp._simulation.study.scenario import Tables
from jaxtdp._simulation.study.settings import Settings, checked_settings
from jaxtdp._simulation.study.store import Store
from jaxtdp._simulation.study.verdicts import verdicts
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, atomic_path, write_text

_TEXT_COLUMNS = ("method", "family", "rule")


@dataclass(frozen=True, eq=False)
class Study(Displayed):
    """A finished study. Each table is also a CSV file of the same name in `folder`.

    Attributes:
        bounds: a row for each truth, m₁, assumed effect and procedure.
        estimators: a row for each truth, m₁ and rule of `estimate_effect`.
        claims: a row for each qualitative claim of the paper, with its verdict.
        figures: the path of each figure, by name.
    """

    folder: Path
    bounds: pd.DataFrame = field(repr=False)
    estimators: pd.DataFrame = field(repr=False)
    claims: pd.DataFrame = field(repr=False)
    figures: dict[str, Path] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The study's main table.

        Returns:
            A copy of `bounds`.
        """
        return self.bounds.copy()

    def _caption(self) -> list[str]:
        counts = self.claims["verdict"].value_counts()
        judged = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        return [
            f"The bounds of the simulation study in {self.folder}.",
            f"The paper's claims: {judged}.",
        ]


def _table(saved: list[Tables], name: str) -> pd.DataFrame:
    table = pd.DataFrame([row for tables in saved for row in tables[name]])
    # A column with no value at all would otherwise hold objects.
    return table.astype({c: float for c in table if c not in (*_TEXT_COLUMNS, "m1")})


def run_study(
    folder: PathLike, *, executor: Executor | None = None, figures: bool = True, **settings: Any
) -> Study:
    """Run the simulation study of Preusse, Vesely and Dickhaus, or resume it.

    Each design and scenario is saved as it ends. A second call does only what is missing, and
    refuses a folder that was started with other settings.

    Args:
        folder: a new or empty folder, or that of an earlier call.
        executor: runs the tunings and then the scenarios, which are independent jobs.
        figures: whether to draw the figures, which need the `plot` extra.
        **settings: departures from the paper. `m`, `n`, `alpha`, `replicates` and `seed` take one
            value; `m1`, `theta`, `rho`, `family`, `gamma` and `method` take one or several.

    Returns:
        A `Study`, with the tables `bounds`, `estimators` and `claims`, and the figures' paths.
    """
    known = [setting.name for setting in fields(Settings)]
    if unknown := [name for name in settings if name not in known]:
        raise ValueError(f"a study has no setting {unknown[0]!r}; it has {', '.join(known)}")
    chosen = checked_settings(**settings)
    if figures:
        require("matplotlib.figure", "plot")
    store = Store(folder, chosen)
    complete(store, chosen, executor)

    saved = [store.tables(scenario) for scenario in chosen.scenarios]
    bounds, estimators = _table(saved, "bounds"), _table(saved, "estimators")
    claims = verdicts(chosen, bounds, estimators)
    for name, table in {"bounds": bounds, "estimators": estimators, "claims": claims}.items():
        write_text(store.folder / f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))
    paths = {}
    if figures:
        for name, figure in drawing.figures(chosen, bounds, estimators):
            paths[name] = store.folder / f"{name}.png"
            with atomic_path(paths[name]) as scratch:
                figure.savefig(scratch, dpi=90)
    return Study(store.folder, bounds, estimators, claims, paths)
