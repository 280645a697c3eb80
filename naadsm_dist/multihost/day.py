"""The order of a day in the MHASpread model. Each step sees what the steps before it have done."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.multihost.animal_events import apply_events
from naadsm_dist.multihost.destruction import serve_destruction_queue
from naadsm_dist.multihost.detection import detect
from naadsm_dist.multihost.outbreak import Outbreak
from naadsm_dist.multihost.spread import spread_between_farms, spread_within_farms
from naadsm_dist.multihost.vaccination import serve_vaccination_queues


@jit
def run_day(outbreak: Outbreak) -> None:
    """Simulate the next day."""
    outbreak.day += 1
    spread_within_farms(outbreak)
    apply_events(outbreak)
    spread_between_farms(outbreak)
    detect(outbreak)
    if outbreak.first_detection:
        serve_destruction_queue(outbreak)
        serve_vaccination_queues(outbreak)
