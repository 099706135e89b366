"""Power and error rate of each bound on raw simulated data, as Markdown tables."""

import functools

import numpy as np
from scipy import ndimage, stats

import jaxtdp

SIDE, SUBJECTS, ALPHA, RUNS = 10, 50, 0.2, 4000
M = SIDE**2
THETA, RHO, FWHM = 0.6, 0.3, 3.0
ASSUMED = {"right": 0.6, "too high": 1.2, "too low": 0.4}
TRUE_COUNTS = (0, 10, 50, 90)


def independent(rng, runs):
    return rng.normal(size=(runs, SUBJECTS, M))


def equicorrelated(rng, runs):
    shared = rng.normal(size=(runs, SUBJECTS, 1))
    return RHO**0.5 * shared + (1 - RHO) ** 0.5 * independent(rng, runs)


@functools.cache
def smoothing():
    """[pixel, source]: a Gaussian kernel from a larger field, scaled to unit variance."""
    margin, sigma = 6, FWHM / np.sqrt(8 * np.log(2))
    one_axis = ndimage.gaussian_filter1d(np.eye(SIDE + 2 * margin), sigma)[margin:-margin]
    kernel = np.kron(one_axis, one_axis)
    return kernel / np.linalg.norm(kernel, axis=1, keepdims=True)


def smooth(rng, runs):
    return rng.normal(size=(runs, SUBJECTS, smoothing().shape[1])) @ smoothing().T


def p_values(noise):
    """[m₁, run, test]. The false nulls fill the image row by row, so they lie together."""
    rng, parts = np.random.default_rng(0), []
    effects = THETA / 2**0.5 * (np.arange(M) < np.array(TRUE_COUNTS)[:, None, None])
    for _ in range(RUNS // 200):
        data = noise(rng, 200)
        t = (data.mean(axis=1) + effects) / stats.sem(data, axis=1)
        parts.append(2 * stats.t.sf(np.abs(t), SUBJECTS - 1))
    return np.concatenate(parts, axis=1)


@functools.cache
def design(theta, rho):
    return jaxtdp.tune(M, jaxtdp.TTest.one_sample(SUBJECTS, theta=theta), ALPHA, correlation=rho)


def methods(theta, rho):
    alternative = jaxtdp.TTest.one_sample(SUBJECTS, theta=theta)
    yield "Goeman–Solari", lambda p: jaxtdp.goeman_solari(p, ALPHA)
    for assumed_rho in dict.fromkeys((0, rho)):
        for method in ("stepup", "inversion"):
            name = f"{method}, ρ = {assumed_rho}" if assumed_rho else method
            yield name, functools.partial(design(theta, assumed_rho).bound, method=method)
    yield "simes", lambda p: jaxtdp.bound(p, alternative, ALPHA, method="simes")


def table(noise, rho):
    p, rows = p_values(noise), {}
    for theta in ASSUMED.values():
        for name, method in methods(theta, rho):
            bounds = method(p).discoveries
            worst = (bounds > np.array(TRUE_COUNTS)[:, None]).mean(axis=1).max()
            mark = "**" if worst > ALPHA + 3 * np.sqrt(ALPHA * (1 - ALPHA) / RUNS) else ""
            power = bounds[TRUE_COUNTS.index(50)].mean()
            rows.setdefault(name, []).append(f"{power:.1f} / {mark}{worst:.2f}{mark}")
    titles = " | ".join(f"{name} (θ = {theta})" for name, theta in ASSUMED.items())
    print(f"\n| {noise.__name__} | {titles} |\n" + "|---" * 4 + "|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    correlations = smoothing() @ smoothing().T
    mean_rho = round(float(correlations[np.triu_indices(M, 1)].mean()), 2)
    print(
        f"Smooth noise: neighbours correlate at {correlations[0, 1]:.2f}, all pairs at {mean_rho}."
    )
    table(independent, 0)
    table(equicorrelated, RHO)
    table(smooth, mean_rho)
