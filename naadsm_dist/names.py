"""The ASCII keys by which configs refer to production types and zones."""

import re
import unicodedata
from functools import lru_cache

# "Swine <50 kg" and "Swine >50 kg" must not share a key.
_SIGNS = str.maketrans({"<": " lt ", ">": " gt ", "≤": " le ", "≥": " ge ", "+": " plus "})
_ACCENTS = range(0x300, 0x370)  # only these marks are dropped, since those of other scripts tell words apart


@lru_cache(maxsize=4096)
def key_of(label: str) -> str:
    """Turn a label into its key: ``Beef Cattle`` gives ``beef_cattle``.

    Accents are dropped, and the letters of other scripts become their code points.
    """
    letters = unicodedata.normalize("NFKD", label.translate(_SIGNS).casefold())
    spelled = "".join(
        f"u{ord(letter):x}" if unicodedata.category(letter)[0] in "LMN" and not letter.isascii() else letter
        for letter in letters
        if ord(letter) not in _ACCENTS
    )
    return re.sub("[^a-z0-9]+", "_", spelled).strip("_") or "_".join(f"u{ord(sign):x}" for sign in label)
