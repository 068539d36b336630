"""Tells which legacy code page a file was saved in.

A file does not say, and a settings file has too little text for a statistical detector. But the pages agree on digits
and on every key, so a wrong guess can only garble a comment, a label or a name, and a garbled name matches no file.
"""

import locale
import re

# Each double-byte page's punctuation, alphabets and everyday characters (level 1 of its national standard). Other
# text can be valid in a page by chance, but then mostly as rare characters. Korean goes first, so it wins a tie.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa5\xa7-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "gbk": rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_WESTERN_RUN = re.compile(r"[À-ÿŒœŠšŽž\xa0°µ±²³·§€£½¼¾«»¿¡ºª–—‘’“”„•…]{1,3}")


def decode_legacy(data: bytes) -> str:
    """The text of bytes that are not Unicode. What has no character in the likeliest page becomes U+FFFD."""
    return re.sub(r"[\x80-\x9f]", "\ufffd", data.decode(_likeliest(data), errors="replace"))


def _likeliest(data: bytes) -> str:
    # A few hundred lines settle it, however long the file.
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    shares = {page: _everyday_share(sample, page) for page in _EVERYDAY}
    best = max(shares, key=shares.__getitem__)
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", errors="replace"))
    western = all(map(_WESTERN_RUN.fullmatch, runs))
    # "°C" and "’s" are everyday characters in Big5 and Shift-JIS, whose second byte may be ASCII.
    if shares[best] > 0.5 and not (western and best in ("cp932", "cp950")):
        return best
    if re.fullmatch(r"cp(125[013-8]|874)", own := locale.getencoding()):
        return own
    cyrillic = re.search(rb"[\xc0-\xff]{4}", sample)  # no Western word has four accented letters in a row
    return "cp1251" if cyrillic else "cp1252"


def _everyday_share(data: bytes, page: str) -> float:
    try:
        codes = [character.encode(page) for character in data.decode(page) if not character.isascii()]
    except UnicodeError:
        return 0.0
    return sum(bool(re.fullmatch(_EVERYDAY[page], code)) for code in codes) / max(len(codes), 1)
