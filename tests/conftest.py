from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """NAADSM's published files, which have their own licence and are kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "naadsm").is_dir():
        pytest.skip("NAADSM's sample files are not in ../shared")
    return folder
