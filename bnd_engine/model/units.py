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
FORWARD, BACKWARD = ("ab", "forward", "fwd", "ft"), ("ba", "backward", "bwd", "tf")


def words_of(heading: str) -> list[str]:
    """A heading's words, also where only capitals part them."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[a-z0-9]+|[^\W_a-z0-9]+", text.casefold())


def split_heading(heading: str, kind: str) -> tuple[str, str | None]:
    """What a heading measures, less its direction, and the unit of this ``kind`` that it names."""
    sides = set(FORWARD) - set(SPELLINGS.get(kind, ()))
    words, known = (
        [word for word in words_of(heading) if word not in sides],
        SPELLINGS.get(kind, {}),
    )
    for count in (3, 2, 1):
        if unit := known.get("".join(words[-count:])):
            return "".join(words[:-count]).removesuffix(
                "in" * (words[-count - 1 : -count] == ["in"])
            ), unit
    glued = re.fullmatch(r"(length|len|distance|dist|.*speed|.*time)(\w\w+)", "".join(words))
    return (glued[1], known[glued[2]]) if glued and glued[2] in known else ("".join(words), None)


def other_way(heading: str) -> list[str]:
    """The plain names that the same measure may have in the opposite direction."""
    words, turned = words_of(heading), dict(zip(FORWARD, BACKWARD))
    swapped = "".join(turned.get(word, word) for word in words)
    plain = "".join(words)
    return [swapped] * (swapped != plain) + [f"reverse{plain}", f"{plain}reverse", f"{plain}ba"]
