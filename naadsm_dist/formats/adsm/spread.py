"""Read ADSM's tables for the disease and its spread."""

from typing import Any

from naadsm_dist.formats.adsm.curves import Multiplier, chart, delay, distribution, optional_chart
from naadsm_dist.formats.adsm.document import Document
from naadsm_dist.formats.adsm.tables import Row, place_of
from naadsm_dist.formats.factoring import by_pair, by_type
from naadsm_dist.scenario.distributions import Distance
from naadsm_dist.scenario.fields import Kilometres, Number, Probability, Rate
from naadsm_dist.scenario.spread import NEGLIGIBLE_AIRBORNE_RISK, Airborne, Contact, DirectContact, Disease

_PERIODS = ("latent", "subclinical", "clinical", "immune")
_USUAL_MAX_DISTANCE_KM = 1.1
_RANGE_WITHOUT_SPREAD_KM = 2


def _progressions(document: Document) -> dict[str, Row]:
    return dict(document.types.assigned_by_type("diseaseprogressionassignment", "progression_id", "diseaseprogression"))


def disease(document: Document) -> dict[str, Any]:
    """Read the ``disease`` section. A production type with no progression is not susceptible."""
    cells: dict[str, dict[str, Any]] = {key: {"susceptible": False} for key in document.keys}
    for key, row in _progressions(document).items():
        periods = {f"{period}_days": distribution(row, f"disease_{period}_period_id") for period in _PERIODS}
        prevalence = optional_chart(row, "disease_prevalence_id", Probability)
        cells[key] = {"susceptible": True, **periods, "prevalence": prevalence}
        if prevalence is not None:
            said = "as in ADSM, a prevalence chart is used all the same, and replaces direct contact's probability"
            document.remark_if_unticked(document.disease, "use_within_unit_prevalence", said)
    return by_type(Disease, cells)


def _assigned(document: Document, column: str, table: str) -> dict[tuple[str, str], Row]:
    """Give the row of a table of spread that each pair of source and recipient types is assigned."""
    assignments = document.tables.rows("diseasespreadassignment").values()
    ends = "source_production_type_id", "destination_production_type_id"
    found = document.types.assigned(assignments, column, table, *ends)
    return {(source, recipient): row for (source, recipient), row in found.items()}


def _contact(row: Row, kind: str) -> dict[str, Any]:
    """Read one row of direct or indirect spread, as the values of a pair of production types."""
    cell = {
        "rate_per_day": row.number("contact_rate", Rate),
        "fixed_rate": row.flag("use_fixed_contact_rate"),
        "distance_km": distribution(row, "distance_distribution_id", Distance),
        "delay_days": delay(row, "transport_delay_id"),
        "infection_probability": row.number("infection_probability", Probability, 0),
        "movement_multiplier": chart(row, "movement_control_id", Multiplier),
        "subclinical_can_infect": row.flag("subclinical_units_can_infect_others"),
    }
    if kind == "direct":
        cell["latent_can_infect"] = row.flag("latent_units_can_infect_others")
    return cell


def contact(document: Document, kind: str) -> dict[str, Any]:
    """Read the section for ``direct`` or ``indirect`` contact."""
    assigned = _assigned(document, f"{kind}_contact_spread_id", f"{kind}spread") if document.has_contact else {}
    if not assigned:
        return {}
    said = f"as in ADSM, {kind} contact happens all the same, since either box turns on both kinds"
    document.remark_if_unticked(document.disease, f"include_{kind}_contact_spread", said)
    by_row = {row: _contact(row, kind) for row in dict.fromkeys(assigned.values())}
    charted = {key for key, row in _progressions(document).items() if row["disease_prevalence_id"] is not None}
    for (source, _), row in assigned.items():
        if row["infection_probability"] is None and (kind == "indirect" or source not in charted):
            row.remark("infection_probability", "is empty, which as in ADSM means that these contacts never infect")
    place = place_of(document.tables.stored_name(f"{kind}spread"), [row.id for row in by_row], "contact_rate")
    document.origin.cells[f"{kind}_contact", "rate_per_day"] = place
    cells = {pair: by_row[assigned[pair]] if pair in assigned else {"rate_per_day": 0} for pair in document.pairs()}
    return by_pair(DirectContact if kind == "direct" else Contact, cells)


def _bearing(row: Row, column: str) -> float:
    """Read a direction in degrees, and bring it into the range 0 to 360."""
    value = row.number(column, Number)
    return value if 0 <= value <= 360 else value % 360


def _airborne(row: Row, *, linear: bool) -> dict[str, Any]:
    """Read one row of airborne spread. What ADSM takes for no spread gets a probability of 0."""
    probability = row.number("spread_1km_probability", Probability)
    start, end = _bearing(row, "exposure_direction_start") % 360, _bearing(row, "exposure_direction_end")
    cell = {"wind_start_deg": start, "wind_end_deg": end, "delay_days": delay(row, "transport_delay_id")}
    if linear:
        cell["max_distance_km"] = row.number("max_distance", Kilometres, _USUAL_MAX_DISTANCE_KM)
        if cell["max_distance_km"] <= 1:
            row.remark("max_distance", "as in ADSM, 1 km or less means no airborne spread")
            probability, cell["max_distance_km"] = 0, _RANGE_WITHOUT_SPREAD_KM
    elif probability == 1 or probability <= NEGLIGIBLE_AIRBORNE_RISK:
        if probability:
            said = f"as in ADSM, 1 means no exponential spread, and so does {NEGLIGIBLE_AIRBORNE_RISK:g} or less"
            row.remark("spread_1km_probability", said)
        probability = 0
    if start == end == 0:
        row.remark("exposure_direction_end", "as in ADSM, a sector from 0 to 0 means no airborne spread")
        probability = 0
    return {"probability_at_1km": probability, **cell}


def airborne(document: Document, *, linear: bool) -> dict[str, Any]:
    """Read airborne spread of the linear or the exponential form. A scenario has only one of them."""
    switches = document.disease
    if not switches.flag("include_airborne_spread") or switches.flag("use_airborne_exponential_decay") == linear:
        return {}
    assigned = _assigned(document, "airborne_spread_id", "airbornespread")
    by_row = {row: _airborne(row, linear=linear) for row in dict.fromkeys(assigned.values())}
    none = {"probability_at_1km": None}
    return by_pair(Airborne, {pair: by_row[assigned[pair]] if pair in assigned else none for pair in document.pairs()})
