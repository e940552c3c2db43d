import numpy as np
import pytest
from tests.stats.processes.reference import published

from lambdamu.stats.counts import common_rate, fit_common_rate, fit_gamma_poisson, pearson


def test_the_ten_pumps_are_reproduced(shared):
    folder = shared / "reference" / "pooling"
    table, expected = published(folder, "pumps")
    _, failures, exposure = np.loadtxt(folder / table["data"], delimiter=",", skiprows=1).T
    mixed, pooled = fit_gamma_poisson(failures, exposure), fit_common_rate(failures, exposure)
    test = pearson(failures, exposure)
    found = {
        "gamma_shape": mixed.parameters["shape"].value,
        "gamma_rate": mixed.parameters["rate"].value,
        "loglik": mixed.log_likelihood,
        "posterior_mean": mixed.shrunk_rates(failures, exposure),
        "posterior_q05": mixed.quantile(0.05, failures, exposure),
        "posterior_q95": mixed.quantile(0.95, failures, exposure),
        "pooled_rate": pooled.parameters["rate"].value,
        "pooled_loglik": pooled.log_likelihood,
        "pearson_chi2": test.statistic,
        "pearson_df": test.degrees_of_freedom,
    }
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=1e-5), name
    assert common_rate(failures, exposure).p_value < 1e-4
