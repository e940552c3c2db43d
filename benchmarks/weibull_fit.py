"""Time a censored Weibull fit with standard errors, beside the libraries that do the same.

    python benchmarks/weibull_fit.py [SIZE ...]

Each library starts from the same two arrays, so building its own sample type is timed too. Times
are the least CPU time of several runs. A peer that is not installed is named and skipped;
docs/life-models.md says how to install them. The lives are invented.
"""

import argparse
import importlib.metadata
import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lambdamu.stats.lifetimes import Lifetimes, fit_life

TARGET = 10
SECONDS_EACH = 2.0

Answer = tuple[float, float | None]  # the shape, and its standard error


def with_lambdamu(times: Any, failed: Any) -> Answer:
    fit = fit_life(Lifetimes(times, failed), "weibull", intervals=False)
    return fit.parameters["shape"].value, fit.standard_errors["shape"]


def with_surpyval(times: Any, failed: Any) -> Answer:
    import surpyval

    fit = surpyval.Weibull.fit(x=times, c=(~failed).astype(int))
    return fit.params[1], math.sqrt(fit.hess_inv[1, 1])


def with_reliability(times: Any, failed: Any) -> Answer:
    from reliability.Fitters import Fit_Weibull_2P

    fit = Fit_Weibull_2P(
        failures=times[failed],
        right_censored=times[~failed],
        show_probability_plot=False,
        print_results=False,
    )
    return fit.beta, fit.beta_SE


def with_lifelines(times: Any, failed: Any) -> Answer:
    from lifelines import WeibullFitter

    fit = WeibullFitter().fit(times, failed)
    return fit.rho_, math.sqrt(fit.variance_matrix_.loc["rho_", "rho_"])


def with_scipy(times: Any, failed: Any) -> Answer:
    from scipy import stats

    sample = stats.CensoredData(uncensored=times[failed], right=times[~failed])
    return stats.weibull_min.fit(sample, floc=0)[0], None  # SciPy gives no standard error


PEERS = {
    "surpyval": with_surpyval,
    "reliability": with_reliability,
    "lifelines": with_lifelines,
    "scipy": with_scipy,
}


def invented_lives(size: int) -> tuple[Any, Any]:
    """Weibull lives of shape 2.5, about half of them censored, no two alike."""
    rng = np.random.default_rng(size)
    life, watched = 40 * rng.weibull(2.5, size), rng.uniform(1, 70, size)
    return np.minimum(life, watched), life <= watched


def measure(fit: Callable[[Any, Any], Answer], size: int) -> tuple[float, Answer]:
    fit(*invented_lives(50))  # imports are not timed
    lives, seconds = invented_lives(size), []
    while len(seconds) < 3 or sum(seconds) < SECONDS_EACH:
        started = time.process_time()
        answer = fit(*lives)
        seconds.append(time.process_time() - started)
    return min(seconds), answer


def installed_peers() -> dict[str, Callable[[Any, Any], Answer]]:
    found = {}
    for name, fit in PEERS.items():
        try:
            found[f"{name} {importlib.metadata.version(name)}"] = fit
        except importlib.metadata.PackageNotFoundError:
            print(f"{name} is not installed, and is left out.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sizes", nargs="*", type=int, default=[50, 10_000, 1_000_000])
    sizes = parser.parse_args().sizes
    fitters = {"lambdamu": with_lambdamu, **installed_peers()}
    warnings.simplefilter("ignore")
    for size in sizes:
        print(f"\n{size:,} lives{'ms':>{26 - len(f'{size:,}')}}{'shape':>10}{'error':>10}")
        seconds = {}
        for name, fit in fitters.items():
            with threadpool_limits(1):
                seconds[name], (shape, error) = measure(fit, size)
            shown = "none" if error is None else f"{error:.5f}"
            print(f"  {name:20}{seconds[name] * 1e3:10.2f}{shape:10.5f}{shown:>10}", flush=True)
        ours = seconds.pop("lambdamu")
        ratio = min(seconds.values()) / ours
        verdict = "met" if ratio >= TARGET else "missed"
        print(f"  {ratio:.1f} times the fastest peer: the target of {TARGET} is {verdict}")


if __name__ == "__main__":
    main()
