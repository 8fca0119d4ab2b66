"""Units of length, speed and time, with their spellings. Standard library only."""

from __future__ import annotations

_MILE = 1.609344
# By quantity and name, the factor to km, km/h or minutes, and the other spellings.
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

# By quantity and unit, the factor to km, km/h or minutes: UNIT_FACTORS["length"]["m"] is 0.001.
UNIT_FACTORS = {
    quantity: {name: factor for name, (factor, _) in units.items()}
    for quantity, units in _UNITS.items()
}
# By quantity and spelling, the unit's name: UNIT_SPELLINGS["speed"]["kph"] is "km/h".
UNIT_SPELLINGS = {
    quantity: {word: name for name, (_, words) in units.items() for word in (name, *words.split())}
    for quantity, units in _UNITS.items()
}
