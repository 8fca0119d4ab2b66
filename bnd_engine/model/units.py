"""Units as headings and users write them. Standard library only."""

from __future__ import annotations

import re
import unicodedata

_MILE = 1.609344
# By kind and name, the size in km, km/h or minutes, and the other spellings.
_UNITS = {
    "length": {
        "km": (1.0, "kms kilometer kilometre kilometers kilometres キロ"),
        "m": (0.001, "meter metre meters metres メートル"),
        "mi": (_MILE, "mile miles"),
        "ft": (0.0003048, "foot feet"),
    },
    "speed": {
        "km/h": (1.0, "kmh kph kmph kmhr kmperh kilometersperhour kilometerperhour"),
        "mph": (_MILE, "mih milesperhour mileperhour"),
        "m/s": (3.6, "ms mps meterspersecond"),
        "knots": (1.852, "kn"),
    },
    "time": {
        "min": (1.0, "mins minute minutes 分"),
        "s": (1 / 60, "sec secs second seconds 秒"),
        "h": (60.0, "hr hrs hour hours 時間"),
    },
}
SIZES = {kind: {name: size for name, (size, _) in units.items()} for kind, units in _UNITS.items()}
SPELLINGS = {
    kind: {word: name for name, (_, words) in units.items() for word in (name, *words.split())}
    for kind, units in _UNITS.items()
}
# The words for a link's direction, and in the same order those for the opposite one.
FORWARD = ("ab", "forward", "fwd", "ft")
BACKWARD = ("ba", "backward", "bwd", "tf")


def words_of(heading: str) -> list[str]:
    """A heading's words, also where only capitals part them."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[a-z0-9]+|[^\W_a-z0-9]+", text.casefold())


def split_heading(heading: str, kind: str) -> tuple[str, str | None]:
    """What a heading measures, less its direction, and the unit of this ``kind`` that it names."""
    units = SPELLINGS.get(kind, {})
    directions = set(FORWARD) - set(units)  # In a length, ft is feet and not from-to.
    words = [word for word in words_of(heading) if word not in directions]

    for count in (3, 2, 1):  # A unit has up to three words, as "miles per hour" does.
        if unit := units.get("".join(words[-count:])):
            stem = words[:-count]
            if stem and stem[-1] == "in":
                stem.pop()
            return "".join(stem), unit

    plain = "".join(words)
    glued = re.fullmatch(r"(length|len|distance|dist|.*speed|.*time)(\w\w+)", plain)
    if glued and glued[2] in units:
        return glued[1], units[glued[2]]
    return plain, None


def other_way(heading: str) -> list[str]:
    """The plain names that the same measure may have in the opposite direction."""
    words = words_of(heading)
    plain = "".join(words)
    names = [f"reverse{plain}", f"{plain}reverse", f"{plain}ba"]

    opposites = dict(zip(FORWARD, BACKWARD))
    swapped = "".join(opposites.get(word, word) for word in words)
    return names if swapped == plain else [swapped, *names]
