"""What the readers of an ADSM scenario's sections share: its types, its protocols and its general settings."""

from collections.abc import Iterator, Mapping
from itertools import product

from naadsm_dist.formats.adsm.production_types import ProductionTypes
from naadsm_dist.formats.adsm.tables import Row, Tables
from naadsm_dist.scenario.origin import Origin

# By the native name of a trace route: how ADSM's columns spell it.
ROUTE_COLUMNS = {
    "direct_out": "direct_forward",
    "direct_in": "direct_back",
    "indirect_out": "indirect_forward",
    "indirect_in": "indirect_back",
}
COST_SWITCHES = ("cost_track_destruction", "cost_track_vaccination", "cost_track_zone_surveillance")
# What a new scenario has in each table of one row.
_OUTPUT_SETTINGS = {"iterations": 1, "days": 1825, "stop_criteria": "disease-end", **dict.fromkeys(COST_SWITCHES, 1)}
_DISEASE = {
    "include_direct_contact_spread": 1,
    "include_indirect_contact_spread": 1,
    "include_airborne_spread": 1,
    "use_airborne_exponential_decay": 0,
    "use_within_unit_prevalence": 0,
}


class Document:
    """An ADSM scenario as it is being read.

    ``keys`` lists the production types. ``protocols`` has the protocol of each type that has one, in the order of the
    assignments, and ``controls`` has the same unless all controls are disabled.
    """

    def __init__(self, tables: Tables, origin: Origin) -> None:
        self.tables, self.origin = tables, origin
        self.types = ProductionTypes(tables)
        self.keys = list(self.types.keys.values())
        self.settings = tables.single("outputsettings", _OUTPUT_SETTINGS)
        self.disease = tables.single("disease", _DISEASE)
        self.protocols = self.types.assigned_by_type("protocolassignment", "control_protocol_id", "controlprotocol")
        plan = tables.single("vaccinationglobal", {"disable_all_controls": 0})
        self.has_controls = not plan.flag("disable_all_controls")
        self.controls: Mapping[str, Row] = self.protocols if self.has_controls else {}
        if not self.has_controls:
            plan.remark("disable_all_controls", "as in ADSM, this turns off detection, every control and any vaccine")

    def pairs(self) -> Iterator[tuple[str, str]]:
        """Give every pair of source and recipient types."""
        return product(self.keys, self.keys)

    def ticked(self, column: str) -> dict[str, Row]:
        """Give the protocols in force that have a box ticked, by the key of each type that they are assigned to."""
        return {key: protocol for key, protocol in self.controls.items() if protocol.flag(column)}

    def zone_effects(self, zone: Row) -> dict[str, Row]:
        """Give a zone's effect on each type that has one. With controls disabled it stays empty, and so has none."""
        assignments = self.tables.rows_with("zoneeffectassignment", "zone_id", zone.id) if self.has_controls else []
        effects = self.types.assigned(assignments, "effect_id", "zoneeffect", "production_type_id")
        return {key: row for (key,), row in effects.items()}

    def remark_if_unticked(self, row: Row, column: str, remark: str) -> None:
        """Keep a note if a box that has no effect is not ticked. Whatever it holds is no fault."""
        if row.has(column) and not row[column]:
            row.remark(column, f"is not ticked, but {remark}")

    @property
    def has_contact(self) -> bool:
        """Whether there is spread by contact. Either box turns on both kinds."""
        return self.disease.flag("include_direct_contact_spread") | self.disease.flag("include_indirect_contact_spread")

    @property
    def has_costs(self) -> bool:
        """Whether costs are counted. Any of the three boxes turns on all of them."""
        return sum(map(self.settings.flag, COST_SWITCHES)) > 0

    @property
    def has_zones(self) -> bool:
        """Whether there is any zone to draw around a focus."""
        return bool(self.tables.rows("zone"))
