"""Decoding text files. If one is not Unicode, its encoding is given by the user, or is guessed with a note."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note

# What other code pages look like in Windows-1252: runs of accents, a capital or a sign inside a word, undefined bytes.
_SIGNS = r"\xa1-\xac\xae-\xb3\xb5\xb6\xb8\xb9\xbb-\xbf\xd7\xf7\u0192\u2020\u2021\u02c6\u2030\u02dc"
_GARBLED = re.compile(rf"[À-ÿ]{{3}}|[a-z][À-ÖØ-ÞŠŒŽŸ]|[^\W\d][{_SIGNS}][^\W\d]|\ufffd|[^\x00-\x7f]{{4}}")
# A table has too few words for charset-normalizer to tell the Latin code pages apart, so those go by their alphabets.
_WESTERN = "äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x40-\x7b\x7d-\xff]*")
_SAMPLE = 1_000_000

_given: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def using_encoding(name: str | None) -> Iterator[None]:
    """Every file that is read inside has this encoding, unless it is Unicode."""
    try:
        if name is not None and (codecs.lookup(name).name in ("idna", "punycode") or not "a".encode(name)):
            raise LookupError
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {shown(name)}; expected one such as cp1250", "--encoding") from None
    token = _given.set(name or _given.get())
    try:
        yield
    finally:
        _given.reset(token)


def decode(data: bytes, *, names: bool = False, file: object = "") -> str:
    """The text, with plain newlines.

    `names` says that it holds users' names, whose letters must be right. A guessed encoding then gets a note.
    """
    encoding, given = json.detect_encoding(data), _given.get()
    if given and encoding == "utf-8" and (data.isascii() or not _is_valid(data, "utf-8")):
        text = _decoded(data, given, f"the text is not in the encoding {given}")
    elif encoding != "utf-8" or _is_valid(data, "utf-8"):
        text = _decoded(data, encoding, "the text's encoding is not known; save the file as UTF-8")
    elif names or data.lstrip().startswith(b"{"):
        text = _guessed(data, file)
    else:
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _decoded(data: bytes, encoding: str, cause: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(cause, f"line {line}") from None


def _guessed(data: bytes, file: object) -> str:
    western = data.decode("cp1252", errors="replace")
    # JSON is UTF-8 by its standard. Windows-1252 is a common slip, and nothing else is guessed.
    garbled, is_json = _GARBLED.search(western), data.lstrip().startswith(b"{")
    encoding = "cp1252" if not garbled else None if is_json else _code_page(data)
    if encoding is None:
        line = data[: garbled.start() if garbled else 0].count(b"\n") + 1
        cause = (
            "the text's encoding is not known; save the file as UTF-8, or name its encoding, as in --encoding cp1250"
        )
        raise InputError(cause, f"line {line}")
    text = data.decode(encoding)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:_SAMPLE])
    example = f", as in {shown(word[0])}" if word else ""
    note(file, f"the text is not UTF-8, and was read as {encoding}{example}; if names look wrong, give --encoding")
    return text


def _code_page(data: bytes) -> str | None:
    words = list(dict.fromkeys(_WORD.findall(data[:_SAMPLE])))[:2000]
    sample = b" ".join(words)
    high = sum(byte > 127 for byte in sample)
    as_utf8 = sum(len(letter.encode()) for letter in sample.decode(errors="ignore") if not letter.isascii())
    if not high or 3 * as_utf8 >= 2 * high:  # UTF-8 that is damaged, or mixed with something else.
        return None
    latin = next((page for page in _ALPHABETS if _is_valid(data, page) and _fits_an_alphabet(sample, page)), None)
    share = high / sum(map(len, words))
    if share < 0.5 or (latin and share < 0.7):
        return latin
    from charset_normalizer import from_bytes

    best = from_bytes(
        sample, cp_isolation=[page for page in _OTHER_SCRIPTS if _is_valid(data, page)] or ["ascii"]
    ).best()
    return best.encoding if best else None


def _fits_an_alphabet(sample: bytes, page: str) -> bool:
    text = sample.decode(page)
    if re.search(r"[^\W\d][^\w\s\x00-\x7f\u2013\u2019][^\W\d]", text):
        return False
    if any(one.islower() and other.isupper() and not other.isascii() for one, other in pairwise(text)):
        return False
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()}
    return bool(letters) and any(letters <= {*alphabet, *alphabet.upper()} for alphabet in _ALPHABETS[page])
