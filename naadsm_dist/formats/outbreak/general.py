"""Where the general scenario is, which a forecast fits when it is given no other."""

from naadsm_dist.paths import CONF

GENERAL = CONF / "scenario" / "general.yaml"
