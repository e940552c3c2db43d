import subprocess
import sys

import pytest

from lambdamu import stats


def test_every_public_name_is_a_documented_method():
    assert all(getattr(stats, name).__doc__ for name in stats.__all__)
    with pytest.raises(AttributeError):
        _ = stats.pearson


def test_the_result_types_load_without_scipy():
    code = "import sys, lambdamu.stats.results; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
