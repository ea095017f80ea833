"""Which code page a text is in, where it is not Unicode.

The text is decoded in each, and each reading is charged for how surprising it is, in bits: an
everyday character costs what it takes to pick it from its alphabet, and nonsense costs more.
"""

import re

# A reading that costs less than this more than the best is too likely to rule out.
DOUBT_BITS = 5
RARE_BITS = 16  # for a character that is seldom used, or is in a word that no language spells
SIGN_BITS = 6
WESTERN_LEAD_BITS = 6  # Most files are Western.
SAMPLE_BYTES = 4096

# Words of the exports' headers, which give a code page away where statistics would not.
_TELLTALES = {
    "gb18030": ("加速度", "设备名称", "时间", "°/s"),
    "cp932": ("加速度", "時間", "°/s"),
    "cp950": ("加速度", "時間", "°/s"),
    "cp949": ("가속도", "시간", "°/s"),
}


def _latin(*languages: str) -> str:
    """Match a word with a plain letter and the accents of one language, or a word such as à."""
    return "(?=.*[a-z])(" + "|".join(f"[a-z{own}]+" for own in languages) + ")|[àáäåçèéíóöø]"


# For each single-byte page: its words in lower case, and the bits of a letter beyond ASCII.
_ALPHABETS = {
    "cp1252": (
        "(?!.*(ñ[^aeiouáéíóú]|œ[^ui]|.þ))"  # as Polish and Turkish letters would come out
        + _latin(
            "àâçéèêëîïôœùûü", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõú", "æøåäöé", "áðéíóúýþæö", "šžäöõü"
        )
        + "|[a-z]+[ìò]",
        0,
    ),
    "cp1250": (
        _latin("ąćęłńóśźż", "áäčďéěíľňóôřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
        0,
    ),
    "cp1254": (_latin("çğıöşü\u0307"), 0),  # the dot is what lower case leaves of İ
    "cp1251": ("(?![ъыь])[а-яёіїєґ]+", 5),
    "cp1253": ("[α-ωϊϋ]*[άέήίόύώ][α-ωϊϋ]*", 5),  # a Greek word has one accent
}
# For each double-byte page: the bytes of its everyday characters, and the bits of one.
_IDEOGRAPHS = {
    "gb18030": (rb"[\xb0-\xd7\xa1\xa3][\xa1-\xfe]", 11.9),
    "cp949": (rb"[\xb0-\xc8\xa1][\xa1-\xfe]", 11.2),
    "cp932": (rb"[\x81-\x83\x88-\x98].", 11.7),
    "cp950": (rb"[\xa1\xa4-\xc6].", 12.4),
}
# A byte under 0x40 is never part of a character, but for the digits in GB 18030's rarest ones.
_WORD = re.compile(rb"(?:[\x81-\xfe][0-9][\x81-\xfe][0-9]|[\x40-\xff])+")
# A sign such as ° or ’ stands among ASCII. Beside another such byte it is half of a character.
_LONE_SIGN = re.compile(
    r"(?<![^\0-\x7f])([°µ«‘’“„–—\xa0]|([±²×·§ªº€£®©»”…•]|(?<=m)³)(?![A-Za-z]))"
    r"(?![^\0-\x7f]|[@^`{}~])"
)


def likely_code_pages(start: bytes) -> list[str]:
    """Give the likeliest code page, then any others that are nearly as likely and differ."""
    for page, telltales in _TELLTALES.items():
        if any(word.encode(page) in start for word in telltales):
            return [page]
    sample = b" ".join(words_beyond_ascii(start))[:SAMPLE_BYTES]
    bits = {page: _alphabet_bits(sample, page) for page in _ALPHABETS}
    bits |= {page: _ideograph_bits(sample, page) for page in _IDEOGRAPHS}
    for page in ("cp1252", "cp1254"):  # which differ in six letters only
        bits[page] -= WESTERN_LEAD_BITS
    if bits["cp1252"] <= bits["cp1250"]:
        del bits["cp1250"]  # Peña could be Peńa, but asking would stop most Western sheets.
    readings: dict[str, str] = {}
    for page in sorted(bits, key=bits.__getitem__):
        if bits[page] < min(bits.values()) + DOUBT_BITS:
            readings.setdefault(sample.decode(page, "replace"), page)
    return list(readings.values())


def words_beyond_ascii(content: bytes) -> list[bytes]:
    """Give each word once. No character of any page is split between two."""
    return [word for word in dict.fromkeys(_WORD.findall(content)) if not word.isascii()]


def _alphabet_bits(sample: bytes, page: str) -> float:
    pattern, letter_bits = _ALPHABETS[page]
    text, signs = _LONE_SIGN.subn(" ", sample.decode(page, "replace"))
    bits = SIGN_BITS * signs
    for word in re.findall(r"[A-Za-z@^`{}~\x80-\uffff]+", text):
        is_capitals = len(word) > 1 and word.replace("ß", "").isupper()
        has_usual_case = is_capitals or all(each.isascii() or each.islower() for each in word[1:])
        is_word = has_usual_case and re.fullmatch(pattern, word.lower())
        letters = sum(not letter.isascii() for letter in word)
        bits += letters * (letter_bits + is_capitals if is_word else RARE_BITS)
    return bits


def _ideograph_bits(sample: bytes, page: str) -> float:
    everyday, everyday_bits = _IDEOGRAPHS[page]
    text = sample.decode(page, "replace")
    within_latin_words = re.findall(r"[a-z][^\0-\x7f]|[^\0-\x7f][a-z]", text)
    bits: float = RARE_BITS * (len(within_latin_words) + text.count("\ufffd"))
    for character in re.findall(r"[^\0-\x7f]", text):
        is_everyday = re.fullmatch(everyday, character.encode(page, "replace"))
        bits += everyday_bits if is_everyday else RARE_BITS
    return bits
