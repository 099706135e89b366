"""CPU time and peak memory of summing and bounding a sparse h5ad file of single cells.

Usage: python cells.py [CELLS GENES]
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse
from tables import report

MICE, BATCH = 20, 1000


def write_cells(path, cells, genes):
    """A batch at a time, so that writing takes little memory. A tenth of the values are not 0."""
    rng = np.random.default_rng(0)
    means = np.exp(rng.normal(-3.3, 1.7, genes)) * rng.gamma(50, 0.02, (MICE, genes))
    mouse = np.arange(cells) % MICE
    with h5py.File(path, "w") as file:
        stored = file.create_group("X")
        stored.attrs.update({"encoding-type": "csr_matrix", "shape": (cells, genes)})
        for name, kind in (("data", "f4"), ("indices", "i4")):
            stored.create_dataset(name, (0,), kind, maxshape=(None,), chunks=(2**18,))
        ends = [0]
        for start in range(0, cells, BATCH):
            batch = sparse.csr_array(rng.poisson(means[mouse[start : start + BATCH]]))
            for name in ("data", "indices"):
                stored[name].resize((ends[-1] + batch.nnz,))
                stored[name][ends[-1] :] = getattr(batch, name)
            ends += (ends[-1] + batch.indptr[1:].astype(int)).tolist()
        stored["indptr"] = ends
        about = {"mouse": [f"M{k}" for k in mouse], "group": ["ab"[k % 2] for k in mouse]}
        for name, count, columns in (("obs", cells, about), ("var", genes, {})):
            table = file.create_group(name)
            table.attrs.update({"_index": "_index", "column-order": list(columns)})
            table.update(columns, _index=[f"{name}{k}" for k in range(count)])
    return ends[-1]


def main(cells=100_000, genes=20_000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cells.h5ad")
        entries = write_cells(path, cells, genes)
        model = ["--samples", path, "--formula", "group", "--counts", "--unit", "mouse"]
        subprocess.run([sys.executable, "-m", "jaxtdp", "matrix", path, *model], check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    work = f"{cells:,} cells × {genes:,} genes, {entries:,} of them not 0"
    report(work, usage.ru_utime + usage.ru_stime, usage)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
