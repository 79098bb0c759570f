"""Tells when a file that is not UTF-8 can be read without knowing which of Windows' code pages it is in."""

import re

from lakeplan_jobs.convert.text.streams import open_text

_LATIN_CODE_PAGES = ("cp1250", "cp1252", "cp1254")
_CHARACTERS_AT_ONCE = 2**20
#: `open_text` gives the bytes 0x80 to 0xFF that are not UTF-8 as these.
UNDECODED = re.compile("[\udc80-\udcff]")


def as_latin(text: str) -> str:
    return text.encode(errors="surrogateescape").decode(_LATIN_CODE_PAGES[0], errors="surrogateescape")


def is_latin(location: str) -> bool:
    """Whether all that is not ASCII is letters on which the Latin code pages agree, such as é, ö and ß."""
    # Greek and Cyrillic use the same bytes, but in words without an ASCII letter.
    in_word = "[A-Za-z\udc80-\udcff]"
    doubtful = re.compile(f"[^\0-\x7f{_agreed_letters()}]|(?<!{in_word}){UNDECODED.pattern}+(?!{in_word})")
    with open_text(location, None) as stream:
        while lines := stream.readlines(_CHARACTERS_AT_ONCE):
            if doubtful.search("".join(lines)):
                return False
    return True


def _agreed_letters() -> str:
    readings = {
        byte: {bytes([byte]).decode(page, "replace") for page in _LATIN_CODE_PAGES} for byte in range(0xC0, 0x100)
    }
    return "".join(chr(0xDC00 + byte) for byte, seen in readings.items() if len(seen) == 1 and min(seen).isalpha())
