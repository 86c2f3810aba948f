"""One bad day of each of the first generated scenarios breaks no promise."""

import pytest
from benchmarks.generated_days import bad_day


@pytest.mark.long
@pytest.mark.parametrize("seed", [*range(12), 1008, 1028])
def test_a_bad_day_of_a_generated_scenario_breaks_no_promise(seed):
    assert bad_day(seed).breach is None
