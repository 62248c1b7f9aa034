"""Guessing the encoding of text that is not Unicode, from the few words that a table or a scenario holds.

Detectors that are made for prose fail on a handful of names, so each candidate is judged by how well its
reading of the words keeps to one language's letters.
"""

import re
from dataclasses import dataclass
from itertools import islice

from epiecon.errors import shown

_WESTERN = "äöüßé àâçèéêëîïôùûüœ áàçèéíïñòóúü áàâãçéêíóôõú àèéìòù åäöéšž æøåé áæðéíóöúýþø äöõüšž"
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґўђјљњћџѓќѕ"
# Each list has its commonest page first, which wins a tie. The values are, for each language that is
# written in the page, its letters beyond ASCII.
_LATIN = {
    "cp1252": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp850": _WESTERN,
    "cp1254": "âçğıîöşü",
    "cp1257": "āčēģīķļņšūž ąčęėįšųūž",
}
_OTHER_ALPHABETS = {
    "cp1251": _CYRILLIC,
    "cp1253": "αάβγδεέζηήθιίϊΐκλμνξοόπρσςτυύϋφχψωώ",
    "cp866": _CYRILLIC,
    "koi8_r": _CYRILLIC,
}
# Korean, simplified Chinese, Japanese and traditional Chinese, each with the two-byte codes that its
# standard sets aside for punctuation and for the characters in everyday use.
_EAST_ASIAN = {
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.S),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.S),
}
# Korean's codes lie among Chinese's, so it takes this many characters without a Chinese one to show Korean.
_FEWEST_KOREAN = 6
_WORDS_JUDGED = 5000

_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
# The second byte of an East Asian character may be any from "@" up.
_EAST_ASIAN_WORD = re.compile(rb"(?:[\x80-\xff][\x40-\xff]?)+")
# Western letters where their languages seldom put them: Gdañsk, Gyõr, Bacãu, Plzeò, Trenèín, Ýstanbul.
_MISPLACED = re.compile(r"ñ(?![aeiouáéíóú])|õ[^e]|ã[^eios]|[aeiou][òì]|è[aáeioíý]|^Ý")
_PUNCTUATION = re.compile(r"^[“„«‘¿¡]+(?=\w)|(?<=\w)[”“»]$|^\w{1,4}’(?=[A-Z])|^[dlDL]’|’s$|^[Nn][º°]|^\W$")


@dataclass(frozen=True)
class Decoded:
    """Text whose encoding was guessed."""

    text: str
    how: str  # such as "as cp1251, as in 'Тверь'"
    doubtful: bool  # anything but Western European text that reads well in Windows' own page


def guess(raw: bytes) -> Decoded:
    """The likeliest reading of bytes that are not valid UTF-8."""
    text = raw.decode(errors="surrogateescape")
    stray = len(raw) - len(text.encode(errors="ignore"))
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * stray:
        mended = re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)
        return Decoded(mended, f"as UTF-8, with Latin-1 for its stray bytes ({stray:,})", doubtful=True)
    words = _distinct(_WORD, raw)
    runs = _distinct(_EAST_ASIAN_WORD, raw)
    oddities = {page: _oddity(words, page) for page in _LATIN}
    oddities |= {page: _east_asian_oddity(runs, page) for page in _EAST_ASIAN}
    oddities |= {page: _oddity(words, page) for page in _OTHER_ALPHABETS}
    page = min(oddities, key=oddities.__getitem__)
    examples = (runs if page in _EAST_ASIAN else words)[:3]
    name = re.sub("^cp(?=125)", "Windows-", page)
    how = f"as {name}, as in {', '.join(shown(word.decode(page, 'replace')) for word in examples)}"
    return Decoded(raw.decode(page, "replace"), how, doubtful=page != "cp1252" or oddities[page] > 0)


def _distinct(word: re.Pattern[bytes], raw: bytes) -> list[bytes]:
    return list(dict.fromkeys(found[0] for found in islice(word.finditer(raw), _WORDS_JUDGED)))


def _oddity(encoded: list[bytes], page: str) -> float:
    """How unlike one language's words these are: 2 for each non-word, and 1 for each foreign one."""
    bare = (_PUNCTUATION.sub("", word.decode(page, "replace")) for word in encoded)
    words = [part for word in bare for part in re.split(r"\xa0(?=.)", word) if part]
    misshapen = sum(not (w.isalpha() and (w.isupper() or w[1:] == w[1:].lower())) for w in words)
    if page in _LATIN:
        misshapen += sum(len(word) > 1 and not re.search("[A-Za-z]", word) for word in words)
    else:
        misshapen += sum(bool(re.search(r"[A-Za-z]|ς.", word)) for word in words)
    letters = [
        {letter for letter in word.replace("İ", "I").lower() if not letter.isascii()} for word in words
    ]
    languages = (_LATIN | _OTHER_ALPHABETS)[page].split()
    foreign = min(sum(not used <= set(own) for used in letters) for own in languages)
    return 2 * misshapen + foreign + sum(bool(_MISPLACED.search(word)) for word in words) / 2


def _east_asian_oddity(runs: list[bytes], page: str) -> float:
    """1 for each word with a rare character. Lone characters alone are what accented letters look like."""
    try:
        words = [run.decode(page) for run in runs]
    except UnicodeDecodeError:
        return float("inf")
    characters = set("".join(words))
    rare = {each for each in characters if not _EAST_ASIAN[page].fullmatch(each.encode(page, "replace"))}
    oddity: float = sum(not rare.isdisjoint(word) for word in words)
    if all(len(word) == 1 for word in words):
        oddity += 2 * len(words)
    if page == "cp949" and len(characters) < _FEWEST_KOREAN:
        oddity += 0.5
    return oddity
