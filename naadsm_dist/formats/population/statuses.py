"""The spellings of a herd's status, in NAADSM, ADSM and their outputs."""

import re

from naadsm_dist.formats.tables.cells import whole_number
from naadsm_dist.states import State

EXPECTED_STATUS = "S, L, B, C, N, V or D, a code from 0 to 6, or a name like Latent"
_WORDS = {
    State.SUSCEPTIBLE: ("s", "susceptible", "susc"),
    State.LATENT: ("l", "latent", "incubating", "lat", "latente"),
    State.SUBCLINICAL: (
        "b",
        "infectioussubclinical",
        "inapparentshedding",
        "subclinical",
        "subc",
        "subclínico",
        "subclinico",
    ),
    State.CLINICAL: ("c", "infectiousclinical", "clinical", "clin", "clínico", "clinico"),
    State.NATURALLY_IMMUNE: ("n", "naturallyimmune", "naturalimmune", "nimm"),
    State.VACCINE_IMMUNE: ("v", "vaccineimmune", "vimm"),
    State.DESTROYED: ("d", "destroyed", "dead", "dest", "destruido"),
}
_STATES = {word: state for state, words in _WORDS.items() for word in words}


def state_named(text: str) -> int | None:
    return _STATES.get(re.sub(r"[\s_,()-]", "", text.lower()), whole_number(text, min(State), max(State)))
