"""Input past a limit is refused, under a cap on memory and time."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from naadsm_dist import limits

from support.xml_builders import disease, herds_xml, scenario_xml

HEADER = "type,size,lat,lon\n"
FARMS, EVENTS = "node,lat,lon,S_bov_pop\n", "date,event_type,from,to,host,number\n"
ALIASES = "a0: &a0 [1, 2, 3, 4, 5, 6, 7, 8, 9]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)
ENTITIES = (
    '<!DOCTYPE a [<!ENTITY e0 "aaaaaaaaaa">'
    + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    + "]>"
)


def workbook(rows="", before=""):
    """With that XML after its header."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(HEADER.strip().split(","))
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(
                name, before + text.replace("</sheetData>", rows + "</sheetData>") if "sheet1" in name else text
            )
    return changed.getvalue()


def claims_to_unpack_too_far():
    """Large enough itself that the ratio would allow it."""
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("part", bytes(limits.MOST_UNPACKED_BYTES // limits.MOST_EXPANSION + 1))
        archive.getinfo("part").file_size = limits.MOST_UNPACKED_BYTES + 1
    return saved.getvalue()


# The file's name: its contents or its size, and the words of the refusal.
FILES = {
    "huge.csv": (limits.MOST_TABLE_BYTES + 1, "at most 2,000 MB"),
    "units.csv": (lambda: HEADER + "a,1,1,1\n" * (limits.MOST_UNITS + 1), "at most 10,000,000 units"),
    "units.xml": (lambda: "<herds>" + "<herd>" * (limits.MOST_UNITS + 1), "at most 10,000,000 units"),
    "events.csv": (lambda: EVENTS + "\n" * (limits.MOST_EVENTS + 1), "at most 40,000,000 events"),
    "titles.csv": (lambda: "Title\n" * (limits.MOST_ROWS_ABOVE_HEADER + 1) + HEADER + "a,1,1,1\n", "expected a header"),
    "animals.csv": (lambda: HEADER + f"a,{limits.MOST_ANIMALS_IN_A_CELL + 1},1,1\n", "from 1 to 1000000000"),
    "all animals.csv": (lambda: FARMS + "".join(f"{n},1,1,1e9\n" for n in range(3)), "at most 2,000,000,000"),
    "line.csv": (lambda: HEADER + "," * 10**7, "at most 1,000,000 characters"),
    "wide.csv": (lambda: HEADER + "a,1,1,1\n" * 999 + "1," * 400_000 + "\n", "line 1001: found 400001 values"),
    "types.csv": (lambda: HEADER + "".join(f"t{n},1,1,1\n" for n in range(10**5)), "over 200 production types"),
    "bad rows.csv": (lambda: HEADER + "a,nan,inf,1e999\n" * 10**5, "and 299,975 more problems"),
    "digits.csv": (lambda: HEADER + f"a,{'1' * 10**5},{'1' * 10**5}x,1\n", "line 2: size"),
    "deep.xml": (lambda: "<herds><herd>" + "<a>" * 10**6, "nested more than 30 deep"),
    "comment.xml": (lambda: "<herds><!--" + "a\n" * 10**7, "is too long"),
    "text.xml": (lambda: "<herds><herd><id>" + "a\n" * 10**7, "is too long"),
    "entities.xml": (lambda: ENTITIES + herds_xml([("&e9;", "a", 1, 1, 1, "S")]), "entities"),
    "huge scenario.xml": (lambda: scenario_xml(" \n" * 2 * 10**7), "at most 32 MB"),
    "deep scenario.xml": (lambda: scenario_xml("<a>" * 10**5), "nested more than 30 deep"),
    "elements.xml": (lambda: scenario_xml("<a/>" * 10**6), "at most 500,000 elements"),
    "types.xml": (lambda: scenario_xml(disease(type=",".join(f"t{n}" for n in range(9999)))), "at most 200"),
    "huge.yaml": (lambda: "# padding\n" * 300_000, "at most 2 MB"),
    "deep.yaml": (lambda: "a: " + "[" * 10**5, "nested at most 30 deep"),
    "aliases.yaml": (lambda: ALIASES, "200,000 values with every alias written out"),
    "merges.yaml": (
        lambda: "a0: &a0 {k: 1}\n" + ALIASES.partition("\n")[2].replace("[", "{<<: [").replace("]", "]}"),
        "alias",
    ),
    "loop.yaml": (lambda: "a: &a [*a]", "alias"),
    "keys.yaml": (lambda: "".join(f"key{n}: 1\n" for n in range(5000)), "more problems"),
    "types.yaml": (lambda: f"production_types: {[f't{n}' for n in range(5000)]}", "at most 200"),
    "zones.yaml": (lambda: "zones:\n" + "".join(f"  z{n}: {{radius_km: {n + 1}}}\n" for n in range(99)), "at most 20"),
    "days.yaml": (lambda: "max_days: 1e15", "at most 1e+06"),
    "code.yaml": (lambda: "description: !!python/object/apply:os.mkdir [ran]", "expected plain values"),
    "expands.xlsx": (lambda: workbook("<row/>" * 10**7), "the limit for its size"),
    "unpacked.xlsx": (claims_to_unpack_too_far, "the limit for its size is 1,000,000,000"),
    "entities.xlsx": (lambda: workbook(before=ENTITIES), "declares XML entities"),
    "far row.xlsx": (lambda: workbook('<row r="2000000000"><c><v>1</v></c></row>'), "over 1,048,576 rows"),
    "far cells.xlsx": (lambda: workbook('<row><c r="XFD1"/></row>' * 10**5), "cells"),
    "configs/policy/aliases.yaml": (lambda: ALIASES, "alias"),
}
SETTINGS = {
    "-m scenario.max_days=range(1,999999) scenario.ratio_period_days=range(1,999999)": "at most 1,000,000",
    "design=sobol design.samples=536870912": "at most 1,000,000",
    f"-m scenario_file={','.join(map(str, range(2000)))}": "at most 1,000 combinations",
    f"scenario.max_days={'[' * 5000}": "nested at most 30 deep",
    "iterations=1e9": "at most 1e+08",
    "population.units=99999999": "at most 1e+07",
    "scenario.direct_contact.rate_per_day=nan": "finite",
    "scenario.disease.latent_days=inf": "finite",
    "scenario.indirect_contact.rate_per_day=1e9": "at most 1000",
    "scenario.indirect_contact.rate_per_day=900 scenario.indirect_contact.movement_multiplier=900": "contacts a day",
    "scenario.disease.latent_days={dist:beta,alpha:1e-310,beta:1e-310,min:5,max:10}": "at least 1e-12",
    "scenario.disease.latent_days={dist:histogram,edges:[0,10],weights:[1e-170]}": "a weight above 0",
}


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the caps need Linux")
    folder, commands = tmp_path_factory.mktemp("limits"), {line: ["validate", *line.split()] for line in SETTINGS}
    for name, (make, _) in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("wb") as file:
            if isinstance(make, int):
                file.truncate(make)
            else:
                file.write(content.encode() if isinstance(content := make(), str) else content)
        commands[name] = ["validate", *(["--config-dir", "configs", "policy=aliases"] if "/" in name else [name])]
    (folder / "farms.csv").write_text(FARMS + "1,1,1,1\n")
    commands["events.csv"].append("farms.csv")
    script = [sys.executable, Path(__file__).parents[1] / "support/capped.py"]
    printed = subprocess.check_output(script, input=json.dumps(commands), cwd=folder, text=True)
    assert not (folder / "ran").exists()
    for name in FILES:
        (folder / name).unlink()
    return {name: (status, words) for name, status, words in map(json.loads, printed.splitlines())}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FILES, *SETTINGS], ids=lambda name: name[:50])
def test_it_is_refused(said, name):
    assert name in said, "it passed a cap"
    status, message = said[name]
    assert status == 2 and (FILES[name][1] if name in FILES else SETTINGS[name]) in message
    assert len(message) < 100_000 and (name in SETTINGS or name in message)
