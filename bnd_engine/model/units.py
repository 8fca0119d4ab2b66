"""Units of length, speed and time, with their spellings. Standard library only."""

from __future__ import annotations

_MILE = 1.609344
# By kind and name, the size in km, km/h or minutes, and the other spellings.
_UNITS = {
    "length": {
        "km": (1.0, "kms kilometer kilometre kilometers kilometres キロ キロメートル"),
        "m": (0.001, "meter metre meters metres メートル"),
        "mi": (_MILE, "mile miles meilen マイル"),
        "ft": (0.0003048, "foot feet"),
    },
    "speed": {
        "km/h": (1.0, "kmh kph kmph kmhr kmperh kilometersperhour kilometerperhour"),
        "mph": (_MILE, "mih milesperhour mileperhour"),
        "m/s": (3.6, "ms mps meterspersecond"),
        "knots": (1.852, "kn"),
    },
    "time": {
        "min": (1.0, "mins minute minutes minuten 分"),
        "s": (1 / 60, "sec secs second seconds sek sekunden 秒"),
        "h": (60.0, "hr hrs hour hours std stunde stunden 時間"),
    },
}
UNIT_FACTORS = {
    kind: {name: size for name, (size, _) in units.items()} for kind, units in _UNITS.items()
}
UNIT_SPELLINGS = {
    kind: {word: name for name, (_, words) in units.items() for word in (name, *words.split())}
    for kind, units in _UNITS.items()
}
