"""Tells which code page a text that is not Unicode was written in, often from a few words."""

import re
import unicodedata
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

# How much each page is favoured. A few words seldom single one out, and the Western page is by far
# the most used, while those of DOS and the old Macintosh are rare.
_WEIGHTS = (
    {"cp1252": 2.0, "gb18030": 1.5, "cp1251": 1.5}
    | dict.fromkeys(("cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"), 1.0)
    | dict.fromkeys(("cp874", "cp932", "cp949", "cp950"), 1.0)
    | dict.fromkeys(("cp850", "mac_roman", "iso8859_2", "koi8_r", "cp866", "latin-1"), 0.4)
)
# The special letters of each language, for the pages that differ in only a few of them.
_WESTERN = "äöüßé àâæçéèêëîïôœùûüÿ áéíñóúü áàâãçéêíóôõú àèéìòù åäöé æøåé áðéíóúýþæö àçèéíïòóúü äöšž"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "latin-1": _WESTERN,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ äöüß",
    "cp1254": "âçğıi̇îöşûü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
# Spellings that no Western language has, though each of their letters is Western.
_NOT_WESTERN = re.compile(
    r"ñ(?![aeiouáéíóú])|^ð|þ$|ý$|ý.*ý|[^gq]ù.|ì..|ø[íáì]|ã[^oes]|õ(?!e)|è[aiouk]|^[æìòùþÿ]$"
)
# As cp1252, the Turkish ğ, ı and ş are Icelandic letters, but Icelandic has accented vowels too.
_TURKISH_ONLY = set("ğĞıİşŞ".encode("cp1254"))
_TURKISH = _TURKISH_ONLY | set("âçÇîöÖûüÜ".encode("cp1254"))
# The signs that honest text has before a word, after it and between two.
_BEFORE, _AFTER = "‘“„«»¿¡£¥€©°µ±§•", "’“”«»°ºª®™€²…"
_BETWEEN = r"(?<=\w)[’‘–—…·´](?=\w)|(?<=[A-Za-z])[°º](?=[A-Z])|[\u00a0\u00ad]"
# The first bytes of each page's everyday characters, and the lowest second byte.
_EVERYDAY = {
    "gb18030": (range(0xA1, 0xD8), 0xA1),
    "cp949": (range(0xA1, 0xC9), 0xA1),
    "cp950": (range(0xA1, 0xC7), 0x40),
    "cp932": (range(0x81, 0x99), 0x40),
}
# What is left of a decoding's score if all of its words are misshapen.
_MISSHAPEN = 0.05
# Added to chardet's confidence, which is near 0 and mere noise for a word or two.
_NOISE = 0.01
# With fewer special bytes than this, its confidence counts for less still.
_FEW_BYTES = 8
# A decoding with this share of the best one's score is worth showing.
_CLOSE = 0.4


class Decoding(NamedTuple):
    encoding: str
    cells: list[str]


def likely_decodings(cells: list[bytes]) -> list[Decoding]:
    """The best decoding of these distinct cells, then those that differ and come close to it."""
    import chardet

    sample = b" " + b" ".join(cells) + b" "
    special = [byte for byte in sample if byte > 127]
    trust = min(1, len(special) / _FEW_BYTES) ** 3
    is_turkish = bool(_TURKISH_ONLY.intersection(special)) and _TURKISH.issuperset(special)
    weights = _WEIGHTS | ({"cp1254": 4.0, "cp1252": 1.0} if is_turkish else {})
    scores, decodings = {}, []
    for encoding, weight in weights.items():
        with suppress(UnicodeDecodeError):
            decoding = Decoding(encoding, [cell.decode(encoding) for cell in cells])
            confidence = chardet.detect(
                sample, include_encodings=[encoding], no_match_encoding=encoding
            )["confidence"]
            shape = _MISSHAPEN ** _misshapen_share(decoding)
            scores[encoding] = weight * (trust * confidence + _NOISE) * shape
            decodings.append(decoding)
    decodings.sort(key=lambda decoding: -scores[decoding.encoding])
    likely: list[Decoding] = []
    for decoding in decodings:
        is_close = scores[decoding.encoding] >= _CLOSE * scores[decodings[0].encoding]
        if is_close and all(decoding.cells != other.cells for other in likely):
            likely.append(decoding)
    return likely


def _misshapen_share(decoding: Decoding) -> float:
    found = re.findall(r"[A-Za-z\x80-\U0010ffff]+", re.sub(_BETWEEN, " ", " ".join(decoding.cells)))
    words = [word for word in found if not word.isascii()]
    return sum(_is_misshapen(word, decoding.encoding) for word in words) / max(1, len(words))


def _script(letter: str) -> str:
    name = unicodedata.name(letter, "").partition(" ")[0]
    return "CJK" if name.startswith(("HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "FULLWIDTH")) else name


def _is_misshapen(word: str, encoding: str) -> bool:
    """Whether no language would write this, as with the "£ódŸ" that cp1252 makes of "Łódź"."""
    word = word.lstrip(_BEFORE).rstrip(_AFTER)
    if encoding in _EVERYDAY:
        firsts, lowest = _EVERYDAY[encoding]
        codes = [sign.encode(encoding, "replace") for sign in word if not sign.isascii()]
        rare = sum(len(code) != 2 or code[0] not in firsts or code[1] < lowest for code in codes)
        if 2 * rare >= len(codes) > 0:
            return True
    if re.search("[ךםןףץς][א-תα-ω]", word):  # these forms of letters only end a word
        return True
    letters = [sign for sign in word if unicodedata.category(sign)[0] in "LM"]
    signs = set(word) - set(letters)
    if any(unicodedata.category(sign) in ("Cc", "Co", "Cn") for sign in signs):
        return True
    if any(unicodedata.east_asian_width(sign) not in "WF" for sign in signs):
        return len(word) > 1 and not re.fullmatch("[cdk]?m³", word)
    if len(set(map(_script, letters))) > 1:
        return True
    if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(letters)):
        return True
    if encoding not in _ALPHABETS:
        return False
    word = word.lower()
    special = {letter for letter in word if not letter.isascii()}
    if len(word) > 1 and not re.search("[a-z]", word):
        return True
    if _ALPHABETS[encoding] == _WESTERN and _NOT_WESTERN.search(word):
        return True
    return not any(special <= set(alphabet) for alphabet in _ALPHABETS[encoding].split())
