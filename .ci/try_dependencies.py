"""Use each dependency once, for `make lowest`: a floor that installs may still fail to run."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import LocalCluster

from jaxtdp import permute
from jaxtdp.cli._app import app

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
FIXTURES = EXAMPLES.parent / "tests" / "fixtures"


def run(folder: Path, *arguments: object) -> None:
    words = [str(argument) for argument in arguments]
    print("python", *words, flush=True)
    subprocess.run([sys.executable, *words], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def jaxtdp(folder: Path, line: str, *files: Path) -> None:
    run(folder, "-m", "jaxtdp", *line.split(), *files)


def try_help(folder: Path) -> None:
    for command in app.registered_commands:
        jaxtdp(folder, f"{command.callback.__name__} --help")


def try_tables(folder: Path) -> None:
    table = pd.read_csv(EXAMPLES / "region.csv")
    table.to_excel(folder / "region.xlsx", index=False)
    table.assign(note="déjà vu").to_csv(folder / "latin.csv", index=False, encoding="cp1252")
    jaxtdp(folder, "bound region.xlsx")
    jaxtdp(folder, "bound latin.csv")


def try_h5ad(folder: Path) -> None:
    shutil.copy(FIXTURES / "study.h5ad", folder)
    jaxtdp(folder, "matrix study.h5ad --samples study.h5ad --test group --layer sparse")


def try_formulas() -> None:
    """formulaic makes the curves, and codes the labels for a contrast of weights."""
    samples = {"age": range(24), "site": list("abc") * 8, "group": list("xy") * 12}
    data = np.random.default_rng(0).normal(size=(24, 5))
    permute(data, samples=samples, formula="bs(age, df=4) + site + group", contrast="group")
    permute(data, samples=samples, formula="scale(age) + group", contrast=[0, 0, 1])


def try_optax(folder: Path) -> None:
    jaxtdp(folder, "tune --m 10 --n 50 --theta 0.8 --family exp --optimizer adam --steps 3")


def try_images_and_plots(folder: Path) -> None:
    run(folder, EXAMPLES / "simulate_maps.py", ".")
    maps = sorted(folder.glob("sub-*.nii.gz"))
    outputs = "--tdp-image tdp.nii.gz --report regions.html --figure regions.svg"
    jaxtdp(folder, f"roi --sphere 12,0,0,12 {outputs}", *maps)


def try_dask(folder: Path) -> None:
    run(folder, EXAMPLES / "simulate_expression.py", ".")
    # Dask would otherwise serve its status pages on every interface.
    local = "127.0.0.1"
    with LocalCluster(
        n_workers=1,
        host=local,
        dashboard_address=f"{local}:0",
        worker_dashboard_address=f"{local}:0",
    ) as cluster:
        model = "logcpm.csv --samples samples.csv --formula treatment --moderate"
        jobs = f"--sets pathways.gmt --scheduler {cluster.scheduler_address}"
        jaxtdp(folder, f"matrix {model} {jobs}")


if __name__ == "__main__":
    try_formulas()
    with tempfile.TemporaryDirectory() as scratch:
        for attempt in (try_help, try_tables, try_h5ad, try_optax, try_images_and_plots, try_dask):
            attempt(Path(scratch))
