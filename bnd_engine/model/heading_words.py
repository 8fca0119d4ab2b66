"""What the words of a heading can say, beside naming its column. Standard library only.

Each kind of quantity has its own vocabulary: ft is feet in a length and from-to in a speed, and a
time has no lanes. A phrase is written without spaces, and with "per" for a slash.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from functools import cache
from itertools import product
from typing import NamedTuple

from .periods import DAY, HOUR, MONTH, WEEK, YEAR, Period
from .units import UNIT_SPELLINGS
from .written_periods import HOUR_WORDS, duration_in, time_between


class Direction(Enum):
    FORWARD = auto()  # From the link's start to its end.
    BACKWARD = auto()
    EACH = auto()
    BOTH = auto()  # The two together.


class Basis(Enum):
    """How much of a road a figure is for."""

    LANE = auto()
    ALL_LANES = auto()
    KM = auto()


class Meaning(NamedTuple):
    """What a phrase says. One that says none of this, such as "vehicles", changes no figure."""

    unit: str | None = None
    period: Period | None = None
    scale: float | None = None
    basis: Basis | None = None
    direction: Direction | None = None
    is_variant: bool = False  # It picks one of several like columns, as "AM" or "2030" does.


Vocabulary = dict[str, Meaning]

_MINUTES_COUNTED = (5, 10, 15, 20, 30, 60)  # The intervals that counters report.
_YEARS = range(1950, 2101)
_KINDS_WITH_A_PERIOD = ("capacity", "trips", "count")


def _all_mean(meaning: Meaning, phrases: str | Iterable[str]) -> Vocabulary:
    return dict.fromkeys(phrases.split() if isinstance(phrases, str) else phrases, meaning)


def _joined(*choices: str) -> list[str]:
    """Every phrase that has one word from each of the choices."""
    return ["".join(words) for words in product(*map(str.split, choices))]


def _idle(phrases: str) -> Vocabulary:
    return _all_mean(Meaning(), phrases)


def _common() -> Vocabulary:
    variants = (
        "am pm md op nt ev peak offpeak midday night morning evening base existing current today "
        "observed estimated modelled modeled mean average avg car cars auto pkw 朝 夕 平均 現況"
    )
    years = [f"{year}{suffix}" for year in _YEARS for suffix in ("", "年")]
    return _idle("in of the unit units einheit 単位") | _all_mean(
        Meaning(is_variant=True), [*variants.split(), *years]
    )


def _sides() -> Vocabulary:
    forward = "ab atob forward forwards fwd fw ft fromto fr hin hinrichtung 順方向 正方向"
    backward = (
        "ba btoa backward backwards back bwd bw tf tofrom to reverse reversed rev r opp opposite "
        "return rück rueck rückrichtung gegenrichtung 逆方向"
    )
    ways = "direction dir way"
    vocabulary = _all_mean(Meaning(direction=Direction.FORWARD), forward)
    vocabulary |= _all_mean(
        Meaning(direction=Direction.BACKWARD),
        [*backward.split(), *_joined("reverse opposite other", ways)],
    )
    each = "directional pd prorichtung jerichtung perrichtung 片方向 片側 片道 方向別 per方向"
    vocabulary |= _all_mean(
        Meaning(direction=Direction.EACH),
        [*each.split(), *_joined("per each one 1 single by", ways)],
    )
    return vocabulary


def _both_sides() -> Vocabulary:
    both = "bidirectional abba beiderichtungen querschnitt 両方向 双方向 往復 上下計 上下合計 断面"
    phrases = [*both.split(), *_joined("both two 2", "directions direction dirs dir ways way")]
    return _all_mean(Meaning(direction=Direction.BOTH), phrases)


def _scales() -> Vocabulary:
    spellings = {
        1e2: "hundred hundreds 100s x100 百",
        1e3: "thousand thousands k 000 000s 1000 1000s x1000 1e3 103 x103 tsd tausend 千",
        1e4: "万",
        1e6: "million millions millionen mio mn 1000000 1e6 106 x106 百万",
        1e8: "億",
        1e9: "billion billions bn mrd",
    }
    vocabulary: Vocabulary = {}
    for scale, phrases in spellings.items():
        vocabulary |= _all_mean(Meaning(scale=scale), phrases)
    return vocabulary


def _periods() -> Vocabulary:
    lengths = {
        HOUR: f"{HOUR_WORDS} peakhour spitzenstunde ピーク時",
        DAY: "d day weekday workday tag werktag 日 1日 平日",
        WEEK: "week wk woche 週",
        MONTH: "month monat 月",
        YEAR: "year yr annum jahr 年",
    }
    for count in range(1, int(DAY.hours) + 1):
        known = lengths.get(Period(count), "")
        lengths[Period(count)] = " ".join([known, *_joined(str(count), HOUR_WORDS)])
    lengths[Period(1 / 60)] = "min minute 分"
    lengths[Period(1 / 3600)] = "s sec second 秒"
    for count in _MINUTES_COUNTED:
        known = lengths.get(Period(count / 60), "")
        lengths[Period(count / 60)] = " ".join([known, *_joined(str(count), "min minutes 分")])
    lengths[Period(1 / 2)] += " halfhour halfanhour 1per2h 1per2hour"

    adjectives = {
        HOUR: "hourly vph pcph pcuph vehph stündlich 毎時",
        DAY: "daily vpd pcpd pcupd vehpd aadt aadf adt aawt aawdt awdt dtv "
        "annualaveragedaily täglich",
        WEEK: "weekly",
        MONTH: "monthly",
        YEAR: "annual annually yearly jährlich 年間",
    }
    vocabulary: Vocabulary = {}
    for period, nouns in lengths.items():
        phrases = _joined("per pro je", nouns)
        whole_words = " ".join(noun for noun in nouns.split() if len(noun) > 1)
        phrases += _joined("a an each", whole_words)  # "And" is not "an d".
        # By itself, min may be the least, and s a plural.
        phrases += [noun for noun in nouns.split() if period.hours > 1 / 60]
        phrases += _joined(nouns, "あたり 当たり 当り") + adjectives.get(period, "").split()
        vocabulary |= _all_mean(Meaning(period=period), phrases)
    return vocabulary


def _hourly_each_way() -> Vocabulary:
    """After an hour, d is a direction and not a day."""
    phrases = _joined("perh perhr perhour vph pcph", "perd pd")
    return _all_mean(Meaning(period=HOUR, direction=Direction.EACH), phrases)


def _lanes() -> Vocabulary:
    lane = "lane ln fahrstreifen spur 車線 1車線"
    each = [*lane.split(), *_joined("per pro je each a one 1", lane), "pl", "perl"]
    each += _joined("車線 1車線", "あたり 当たり 当り")
    together = (
        "alllanes foralllanes acrossalllanes bothlanes sumoflanes wholeroad perroad perlink link "
        "total sum allefahrstreifen gesamt 全車線 合計"
    )
    return _all_mean(Meaning(basis=Basis.LANE), each) | _all_mean(
        Meaning(basis=Basis.ALL_LANES), together
    )


def _units(kind: str) -> Vocabulary:
    vocabulary = {word: Meaning(unit=unit) for word, unit in UNIT_SPELLINGS[kind].items()}
    vocabulary |= {f"per{word}": meaning for word, meaning in vocabulary.items()}  # As in time/min.
    if kind != "speed":
        return vocabulary

    for unit, length, time in (("km/h", "km", "h"), ("mph", "mi", "h"), ("m/s", "m", "s")):
        lengths = [word for word, name in UNIT_SPELLINGS["length"].items() if name == length]
        times = [word for word, name in UNIT_SPELLINGS["time"].items() if name == time]
        phrases = _joined(" ".join(lengths), "per pro", " ".join([*times, "時"]))
        vocabulary |= _all_mean(Meaning(unit=unit), phrases)
    return vocabulary


_VEHICLES = "veh vehs vehicle vehicles v pcu pcus pce pc kfz fz fahrzeuge pkwe 台 乗用車換算"
_TRAVELLERS = (
    "trip person persons pers people passengers pax tonnes tons personen wege 人 トリップ トン"
)
_CURRENCIES = (
    "usd us dollar dollars eur euro euros gbp pound pounds jpy yen chf aud cad nzd cny rmb inr krw "
    "sek nok dkk pln brl zar cent cents m 円 ドル ユーロ"
)
_UNHINDERED = "free freeflow ff uncongested link 自由流"


def meaning_of(phrase: str, kind: str) -> Meaning | None:
    """What a phrase says in a heading for this kind of quantity; None if it is not known."""
    known = vocabulary_of(kind).get(phrase)
    if known is not None or kind not in _KINDS_WITH_A_PERIOD:
        return known
    if period := time_between(phrase):
        return Meaning(period=period, is_variant=True)
    if period := duration_in(phrase):
        return Meaning(period=period)
    return None


@cache
def vocabulary_of(kind: str) -> Vocabulary:
    """The phrases that a heading for this kind of quantity may have."""
    parts = {
        "length": lambda: _sides() | _units("length") | _idle("link road segment 区間"),
        "speed": lambda: _sides() | _both_sides() | _units("speed") | _idle(_UNHINDERED),
        "time": lambda: _sides() | _units("time") | _idle(f"{_UNHINDERED} travel"),
        "capacity": lambda: (
            _sides()
            | _both_sides()
            | _scales()
            | _periods()
            | _hourly_each_way()
            | _lanes()
            | _idle(_VEHICLES)
        ),
        "lanes": lambda: (
            _sides()
            | _both_sides()
            | _all_mean(Meaning(direction=Direction.BOTH), "total 合計")
            | _idle("number num no n count")
        ),
        "trips": lambda: _scales() | _periods() | _idle(f"{_VEHICLES} {_TRAVELLERS} od oneway"),
        "count": lambda: (
            _sides() | _both_sides() | _scales() | _periods() | _idle(f"{_VEHICLES} traffic total")
        ),
        "people": lambda: _scales() | _idle("total persons people residents inhabitants 人"),
        "cost": lambda: (
            _scales()
            | _idle(f"{_CURRENCIES} total construction")
            | _all_mean(Meaning(basis=Basis.KM), "perkm prokm jekm kmあたり")
        ),
        "toll": lambda: _sides() | _scales() | _idle(f"{_CURRENCIES} perveh pervehicle per台"),
        "position": lambda: _idle("m metres meters ft feet deg degree degrees dd wgs84 度"),
        "number": _sides,
    }
    return _common() | parts[kind]()
