"""Bytes to text, in an encoding that is named, shown by the bytes, or guessed."""

from __future__ import annotations

import codecs
import re
from collections import Counter
from typing import NamedTuple

from ...model.errors import InputError
from ...support.language import tr

# Byte order marks. UTF-32's come first, since one of them starts with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SAMPLE_BYTES = 4000  # So much of a file's start is looked at for zeros and control codes.
# In UTF-16 every ASCII character has a zero byte. More zeros than this share suggest it.
_UTF16_ZERO_SHARE = 1 / 8
# Damaged UTF-8 has more than so many characters beyond ASCII for each one that is broken.
_CHARACTERS_PER_BROKEN = 4
# Bytes in another encoding, read as Japanese, give rare kanji. True text is this much everyday.
_EVERYDAY_SHARE = 0.7
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


class _Encoding(NamedTuple):
    name: str
    is_guess: bool = False


def decode(data: bytes, label: str, encoding: str | None, notes: list[str]) -> str:
    """Text from bytes. A named encoding is for files that do not show their own."""
    if not encoding or _shows_its_encoding(data):
        encoding, is_guess = _detect_encoding(data, label)
        if is_guess:
            text = tr("{file} was read as {encoding}. If names look wrong, set the encoding.")
            notes.append(text.format(file=label, encoding=encoding))

    try:
        decoded = data.decode(encoding)
    except LookupError:
        raise InputError(tr('"{encoding}" is not an encoding.', encoding=encoding)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = tr("{file}, line {line}: the text is not valid {encoding}.")
        raise InputError(text.format(file=label, line=line, encoding=encoding)) from None
    # Without any byte order mark, DOS's end-of-file mark, and padding.
    return decoded.lstrip("\ufeff").rstrip("\x1a\0")


def is_wide_text(start: bytes) -> bool:
    """Whether a file that starts so is in UTF-16 or UTF-32, in which zero bytes are no fault."""
    if any(start.startswith(mark) for mark in _MARKS if mark != codecs.BOM_UTF8):
        return True
    # In UTF-16 without a mark, the zeros keep to every other byte.
    fewer, more = sorted([start[::2].count(0), start[1::2].count(0)])
    return more > _UTF16_ZERO_SHARE * len(start) and fewer < more / 4


def is_utf8(data: bytes) -> bool:
    """UTF-16 may be valid UTF-8 too, but is given away by its zeros."""
    return b"\0" not in data and _try_decoding(data, "utf-8") is not None


def _shows_its_encoding(data: bytes) -> bool:
    """Whether the bytes have a byte order mark, or are valid UTF-8."""
    return data.startswith(tuple(_MARKS)) or is_utf8(data)


def _try_decoding(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _detect_encoding(data: bytes, label: str) -> _Encoding:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return _Encoding(name)

    start = data[:SAMPLE_BYTES]
    if start.count(0) > _UTF16_ZERO_SHARE * len(start):
        zeros_come_second = start[1::2].count(0) > start[::2].count(0)
        return _Encoding("utf-16-le" if zeros_come_second else "utf-16-be")

    # If it is damaged, decoding it will name the line.
    if _try_decoding(data, "utf-8") is not None or _is_damaged_utf8(data):
        return _Encoding("utf-8")

    for name in ("cp932", "euc_jp"):
        text = _try_decoding(data, name)
        if text is not None and _reads_as_japanese(text):
            return _Encoding(name, is_guess=True)

    # Western text has its accents one or two at a time; other scripts come in long runs.
    if _try_decoding(data, "cp1252") is not None and not re.search(rb"[\x80-\xff]{3}", data):
        return _Encoding("cp1252", is_guess=True)

    message = tr(
        "{file}: the text is not UTF-8, and its encoding cannot be told. Name it with --encoding, "
        "such as cp932 or cp1251, or save the file as UTF-8."
    )
    raise InputError(message.format(file=label))


def _is_damaged_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(_NOT_ASCII.findall(text)) > _CHARACTERS_PER_BROKEN * broken


def _reads_as_japanese(text: str) -> bool:
    """Whether it is mostly kana and everyday kanji, and not lone signs inside Latin words."""
    counts = Counter(_NOT_ASCII.findall(text))
    total = sum(counts.values())
    everyday = sum(count for character, count in counts.items() if _is_everyday(character))
    lone = len(re.findall(r"(?<=[a-zA-Z])[^\x00-\x7f](?![^\x00-\x7f])", text))
    return everyday >= _EVERYDAY_SHARE * total and lone < total / 2


def _is_everyday(character: str) -> bool:
    """Whether a character is a symbol, a kana, or a kanji of the first level of JIS."""
    return b"\x81" < character.encode("cp932", "replace") <= b"\x98\x72"
