"""A population is known by what its file gave, not by the last bits of what was computed from that."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.population import projection, reference_systems
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.results.population import is_unchanged, population_hashes

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
HERDS = pd.DataFrame({"type": "Dairy", "size": [1, 2, 3]})
FARMS = pd.DataFrame({"node": [1, 2, 3], "S_bov_pop": 5})
DEGREES = {"lat": [35.0, 35.1, 35.3], "lon": [-99.0, -99.2, -98.9]}
PLANE = {"x": [512340.5, 514980, 509000], "y": [3706120, 3708455, 3701000]}
UTM = "+proj=utm +zone=14 +units=km"


def xml(folder, proj4, places):
    tags = {"lat": "latitude", "lon": "longitude", "x": "x", "y": "y"}
    herds = "".join(
        "<herd><production-type>Dairy</production-type><size>1</size><status>0</status><location>"
        + "".join(f"<{tags[name]}>{value}</{tags[name]}>" for name, value in row.items())
        + "</location></herd>"
        for row in pd.DataFrame(places).to_dict("records")
    )
    (folder / "herds.xml").write_text(
        f"<herds><spatial_reference><PROJ4>{proj4}</PROJ4></spatial_reference>{herds}</herds>"
    )
    return nd.load_population(folder / "herds.xml")


@pytest.mark.parametrize(
    "load",
    [
        lambda _: nd.load_population(HERDS.assign(**DEGREES)),
        lambda _: nd.load_population(HERDS.assign(**DEGREES), crs="EPSG:4267"),
        lambda _: nd.load_population(HERDS.assign(**PLANE), crs=32614),
        lambda _: nd.load_population(FARMS.assign(**DEGREES)),
        lambda _: nd.load_population(FARMS.assign(**PLANE, crs=[32614, 26914, 32614])),
        lambda folder: xml(folder, UTM, DEGREES),
        lambda folder: xml(folder, UTM, {"x": [512.3, 514.9], "y": [3706.1, 3708.4]}),
        lambda _: synthetic_population(50, 1),
        lambda _: synthetic_farms(50, 1),
    ],
)
def test_the_last_bits_of_a_projection_do_not_count(load, tmp_path, monkeypatch):
    usual, exact = load(tmp_path), projection.applied
    for module in (projection, reference_systems):
        monkeypatch.setattr(module, "applied", lambda *given: tuple(each * (1 + 1e-15) for each in exact(*given)))
    other = load(tmp_path)
    assert not np.array_equal([usual.x_km, usual.latitude], [other.x_km, other.latitude])
    assert population_hashes(other) == population_hashes(usual)
    assert is_unchanged(other, population_hashes(usual))
    assert not is_unchanged(replace(usual, x_km=usual.x_km + 0.1), population_hashes(usual))


@pytest.mark.parametrize("units", [HERDS, FARMS])
def test_a_moved_unit_or_another_system_counts_but_its_spelling_does_not(units):
    def locations(places, crs=None):
        return population_hashes(nd.load_population(units.assign(**places), crs=crs))["locations"]

    assert locations(PLANE, 32614) == locations(PLANE, "epsg:32614") == locations(PLANE | {"crs": "EPSG:32614"})
    assert locations(DEGREES) == locations(DEGREES, "EPSG:4326")
    different = [
        *(locations(PLANE, crs) for crs in (32614, 32615)),
        locations(PLANE | {"x": [512340.6, 514980, 509000]}, 32614),
        *(locations(DEGREES, crs) for crs in (None, 4267)),
        locations(DEGREES | {"lat": [35.0, 35.1, 35.3000001]}),
    ]
    assert len(set(different)) == len(different)


def test_a_herd_files_own_plane_counts(tmp_path):
    one, other = (population_hashes(xml(tmp_path, UTM.replace("14", zone), DEGREES)) for zone in ("14", "15"))
    assert one["locations"] != other["locations"]
