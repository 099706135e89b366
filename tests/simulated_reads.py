"""Reads of genes, some of which change, and designs to test them in."""

import numpy as np
import pandas as pd

GENES = 1000


def groups(*sizes):
    return pd.DataFrame({"group": np.repeat(list("abc")[: len(sizes)], sizes)})


def pairs(count):
    person, time = np.divmod(np.arange(2 * count), 2)
    return pd.DataFrame({"person": [f"P{k}" for k in person], "time": np.array(["t0", "t1"])[time]})


def reads(pattern, share=0.25, depths=1, genes=GENES, seed=0):
    """Samples × genes. The first `share` of them rise along the pattern, 1.7 to 4.8-fold."""
    rng = np.random.default_rng(seed)
    pattern = np.asarray(pattern, float)
    effects = rng.uniform(0.75, 2.25, genes) * (np.arange(genes) < share * genes)
    means = np.exp(rng.normal(4.5, 1.5, genes)) * np.exp2(np.outer(pattern, effects))
    means *= (depths * rng.lognormal(0, 0.1, len(pattern)))[:, None]
    return rng.poisson(means * rng.gamma(50, 0.02, means.shape)).astype(float)


def cells(mice=8, each=30, genes=200, seed=0):
    """Reads, and their table. Half of the mice have cells that are three times as deep."""
    rng = np.random.default_rng(seed)
    mouse = rng.permutation(np.repeat(np.arange(mice), each))
    is_deep = mouse >= mice // 2
    amounts = np.exp(rng.normal(0, 1.2, genes) + rng.normal(0, 0.15, (mice, genes)))[mouse]
    counts = rng.poisson(amounts * (1 + 2 * is_deep[:, None]) * rng.gamma(5, 0.2, amounts.shape))
    table = pd.DataFrame(
        {
            "mouse": [f"M{k}" for k in mouse],
            "group": np.where(is_deep, "trt", "ctl"),
            "state": rng.choice(["on", "off"], len(mouse)),
        },
        pd.Index([f"c{k}" for k in range(len(mouse))], name="cell"),
    )
    return pd.DataFrame(counts, table.index, [f"G{k}" for k in range(genes)]), table
