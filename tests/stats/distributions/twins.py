"""One member of each family, as ours and as SciPy's."""

import math

from scipy import stats

from lambdamu.stats.distributions import distribution

TWINS = {
    ours.family: (ours, theirs)
    for ours, theirs in (
        (distribution("exponential", rate=0.2), stats.expon(scale=5)),
        (distribution("weibull", shape=2.5, scale=10), stats.weibull_min(2.5, scale=10)),
        (distribution("gamma", shape=2, scale=3), stats.gamma(2, scale=3)),
        (distribution("lognormal", mu=1, sigma=1.2), stats.lognorm(1.2, scale=math.e)),
        (distribution("loglogistic", shape=3, scale=5), stats.fisk(3, scale=5)),
        (distribution("normal", mean=20, sd=3), stats.norm(20, 3)),
        (distribution("uniform", low=2, high=12), stats.uniform(2, 10)),
        (distribution("pareto", shape=2.5, scale=2), stats.pareto(2.5, scale=2)),
    )
}
