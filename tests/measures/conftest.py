import pytest

from naadsm_dist.herd.rule_sets import RULE_SETS


@pytest.fixture(params=RULE_SETS)
def rules(request):
    return request.param
