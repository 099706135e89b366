"""Write a simulated experiment on gene expression: `python simulate_expression.py FOLDER`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

GENES, GROUP_SIZE, PATHWAY_SIZE, LOG_FOLD_CHANGE = 1000, 10, 50, 1.2
CHANGED = {"RESPONSE": 40, "SIGNALLING": 15, "HOUSEKEEPING": 0}
OTHER_TERMS = 2000

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
folder = parser.parse_args().folder
folder.mkdir(parents=True, exist_ok=True)

treatment = np.repeat(["control", "treated"], GROUP_SIZE)
names = pd.Index([f"S{number}" for number in range(1, len(treatment) + 1)], name="sample")
genes = pd.Index([f"G{number}" for number in range(1, GENES + 1)], name="gene")

rng = np.random.default_rng(0)
values = rng.uniform(3, 10, size=(GENES, 1)) + rng.normal(scale=0.5, size=(GENES, len(names)))
lines = []
for position, (pathway, changed) in enumerate(CHANGED.items()):
    members = np.arange(PATHWAY_SIZE) + position * PATHWAY_SIZE
    # The genes of a pathway rise and fall together, which makes their tests dependent.
    values[members] += rng.normal(scale=0.3, size=len(names))
    values[members[:changed]] += LOG_FOLD_CHANGE * (treatment == "treated")
    lines.append("\t".join([pathway, "simulated", *genes[members]]) + "\n")
    print(f"{pathway}: {changed} of {PATHWAY_SIZE} genes change.")

pd.DataFrame(values, genes, names).round(4).to_csv(folder / "logcpm.csv")
pd.DataFrame({"treatment": treatment}, names).to_csv(folder / "samples.csv")
(folder / "pathways.gmt").write_text("".join(lines), encoding="utf-8")

# The same experiment as reads, in libraries of unequal depth.
depths = rng.uniform(2, 4, size=len(names))
pd.DataFrame(rng.poisson(depths * 2**values), genes, names).to_csv(folder / "counts.csv")

# And as the table that a program such as limma would write.
treated, control = values[:, treatment == "treated"], values[:, treatment == "control"]
results = {
    "logFC": treated.mean(axis=1) - control.mean(axis=1),
    "pvalue": stats.ttest_ind(treated, control, axis=1).pvalue,
}
pd.DataFrame(results, genes).to_csv(folder / "results.csv")

# A collection like GO, as msigdbr would write it: many terms, whose genes have other identifiers.
symbols = pd.Series([f"SYM{number}" for number in range(1, GENES + 1)], genes, name="symbol")
symbols.to_csv(folder / "symbols.csv")
terms = {
    f"GO_{pathway}": symbols.iloc[position * PATHWAY_SIZE :][:PATHWAY_SIZE]
    for position, pathway in enumerate(CHANGED)
}
for number in range(1, OTHER_TERMS + 1):
    terms[f"GO_TERM_{number}"] = rng.choice(symbols, rng.integers(5, 100), replace=False)
rows = [(term, symbol) for term, members in terms.items() for symbol in members]
pd.DataFrame(rows, columns=["gs_name", "gene_symbol"]).to_csv(folder / "go.csv", index=False)
