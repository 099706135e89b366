"""Tune all 80 cells of the table of Σ E[Rγ*] in Preusse, Vesely and Dickhaus, and compare.

Prints Markdown tables, and exits with 1 if a cell falls short. A share of the ceiling is that of
the capped objective: the objective itself also credits bounds that are too high.
"""

import functools
import itertools
import sys

import jaxtdp

THETAS = (0.6, 0.8, 1, 1.2, 2)
# m = 100, N = 50, α = 0.2; arXiv 2310.08414, appendix "Additional simulation results".
PUBLISHED = {
    ("bh", 1): (4720.33, 4910.98, 5011.96, 5058.00, 5065.01),
    ("bh", 0.95): (4535.58, 4702.08, 4786.21, 4817.20, 4820.65),
    ("bh", 0.9): (4372.23, 4504.50, 4569.98, 4582.53, 4584.15),
    ("bh", 0.8): (3928.18, 4079.47, 4113.83, 4110.73, 4106.56),
    ("by", 1): (4720.44, 4911.31, 5011.99, 5057.98, 5065.04),
    ("by", 0.95): (4540.14, 4700.22, 4786.94, 4817.05, 4820.16),
    ("by", 0.9): (4365.37, 4505.53, 4567.08, 4583.50, 4583.98),
    ("by", 0.8): (3921.54, 4065.40, 4111.10, 4106.36, 4111.25),
    ("exp", 1): (4703.07, 4909.88, 5012.18, 5057.61, 5057.37),
    ("exp", 0.95): (4548.57, 4686.55, 4783.07, 4818.85, 4878.56),
    ("exp", 0.9): (4384.82, 4481.32, 4556.33, 4589.78, 4724.74),
    ("exp", 0.8): (3939.10, 4030.66, 4084.48, 4119.19, 4349.03),
    ("aorc", 1): (4740.10, 4915.25, 5012.17, 5058.00, 5065.06),
    ("aorc", 0.95): (4604.67, 4718.93, 4786.76, 4815.32, 4820.62),
    ("aorc", 0.9): (4455.21, 4531.71, 4388.23, 4584.36, 4586.82),
    ("aorc", 0.8): (4011.63, 4080.76, 4101.44, 4105.72, 4106.77),
}


def tuned(family, gammas, thetas, **options):
    effects = [jaxtdp.TTest.one_sample(50, theta=theta) for theta in thetas]
    return jaxtdp.tune(100, effects, 0.2, family, gammas, **options)


@functools.cache
def ceiling(theta):
    return jaxtdp.ceiling(100, jaxtdp.TTest.one_sample(50, theta=theta), 0.2).value


def share(design, theta):
    return f"{design.capped_objective / ceiling(theta):.1%}"


def tuned_rows():
    """Our designs for each row of `PUBLISHED`, from one call for each family."""
    rows = {}
    for family in dict.fromkeys(family for family, _ in PUBLISHED):
        gammas = [gamma for name, gamma in PUBLISHED if name == family]
        designs = iter(tuned(family, *zip(*itertools.product(gammas, THETAS), strict=True)))
        for gamma in gammas:
            rows[family, gamma] = [next(designs) for _ in THETAS]
    return rows


def published_cells():
    print("| family | γ* |", " | ".join(f"θ = {theta}" for theta in THETAS), "|")
    print("|---" * (2 + len(THETAS)) + "|")
    short = 0
    for (family, gamma), designs in tuned_rows().items():
        # The published cells come from a grid, and some sit just outside the constraint.
        slack = 0.05 if gamma == 1 else 1.5
        cells = []
        for design, value, theta in zip(designs, PUBLISHED[family, gamma], THETAS, strict=True):
            short += design.objective < value - slack
            cells.append(f"{design.objective:.2f} ({value:.2f}) {share(design, theta)}")
        print(f"| {family} | {gamma} | {' | '.join(cells)} |", flush=True)
    print("| ceiling | |", " | ".join(f"{ceiling(theta):.1f}" for theta in THETAS), "|")
    print(f"\n{80 - short} of 80 cells are met or beaten.\n")
    return short


def free_form():
    print("| θ | bh | aorc | exp | free | free, capped objective | ceiling |\n" + "|---" * 7 + "|")
    thetas = (0.4, 0.6, 0.8, 1)
    columns = [tuned(family, 1, thetas) for family in ("bh", "aorc", "exp", "free")]
    columns.append(tuned("free", 1, thetas, objective="capped"))
    for theta, *designs in zip(thetas, *columns, strict=True):
        cells = " | ".join(
            f"{one.objective:.1f} / {one.capped_objective:.1f} / {share(one, theta)}"
            for one in designs
        )
        print(f"| {theta} | {cells} | {ceiling(theta):.1f} |", flush=True)


if __name__ == "__main__":
    failures = published_cells()
    free_form()
    sys.exit(failures > 0)
