"""Tells when a file that is not UTF-8 can be read without knowing which of Windows' code pages it is in."""

import re
import unicodedata

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.text.streams import open_text

#: `open_text` gives the bytes 0x80 to 0xFF that are not UTF-8 as these.
UNDECODED = re.compile("[\udc80-\udcff]")

_LATIN_CODE_PAGES = ("cp1252", "cp1250", "cp1254")
_CHARACTERS_AT_ONCE = 2**20
#: The signs that stand inside a word. DOS has its letters where Windows has the others.
_JOINING = "\u2019\u2013\u2014\u00a0\u00ad\u00b4\u00b7"
#: The letters beyond ASCII of the commonest languages, the likelier code pages first.
_ALPHABETS = {
    "windows-1252": ["äöüß", "àâçéèêëîïôùûœ", "áéíñóúü", "ãõáâàçéêíóôú", "àèéìòù", "åäöé", "æøåé", "áéíóúýþðæö"],
    "windows-1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "windows-1254": ["çğıöşüâî"],
    "cp850": ["äöüß", "àâçéèêëîïôùû", "áéíñóúü"],
}


def as_latin(text: str) -> str:
    return text.encode(errors="surrogateescape").decode(_LATIN_CODE_PAGES[0], errors="surrogateescape")


def is_latin(file: InputFile) -> bool:
    """Whether all that is not ASCII is characters on which the Latin code pages agree, such as é, ß and €."""
    readings = [{bytes([byte]).decode(page, "replace") for page in _LATIN_CODE_PAGES} for byte in range(0x80, 0x100)]
    agreed = {chr(0xDC80 + place): min(seen) for place, seen in enumerate(readings) if len(seen) == 1}
    agreed = {byte: read for byte, read in agreed.items() if read != "\ufffd"}
    letters = "".join(byte for byte, read in agreed.items() if unicodedata.category(read)[0] == "L" and read != "µ")
    apart = "".join(byte for byte, read in agreed.items() if byte not in letters and read not in _JOINING + "µ")
    # Greek and Cyrillic use the same bytes as letters, but in words without an ASCII letter.
    in_word = f"[A-Za-z{letters}]"
    doubtful = re.compile(
        f"[^\0-\x7f{''.join(agreed)}]|(?<!{in_word})[{letters}]+(?!{in_word})|(?<=[A-Za-z])[{apart}]+(?=[a-z])"
    )
    with open_text(file, None) as stream:
        while text := stream.read(_CHARACTERS_AT_ONCE):
            if doubtful.search(text + stream.readline(_CHARACTERS_AT_ONCE)):
                return False
    return True


def not_utf8(text: str) -> str:
    return f"The line is not valid UTF-8. Name the file's `encoding`: the likeliest is {_likeliest_encoding(text)}."


def _likeliest_encoding(text: str) -> str:
    stored = text.encode(errors="surrogateescape")
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", stored)
    if 2 * sum(len(word) for word in words if len(word) > 1 and min(word) > 0xA0) > sum(map(len, words)):
        return "windows-1251"

    def strange(page: str) -> int:
        read = b" ".join(words).decode(page, "replace").replace("İ", "i").lower()
        inside = re.findall(r"[^\W\d_]|\ufffd|(?<=\w)[^\w ](?=\w)", read)
        rare = [character for character in inside if not character.isascii() and character not in _JOINING]
        return min(sum(character not in alphabet for character in rare) for alphabet in _ALPHABETS[page])

    return min(_ALPHABETS, key=strange)
