"""The phones that LipDub knows, and how other notations map onto them.

They are ARPABET's, as in the CMU dictionary. Another language's sound gets the phone that looks
most like it on the lips.
"""
# ruff: noqa: RUF001

import re
import unicodedata

SILENCE = "SIL"
VOWELS = tuple("AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW".split())  # noqa: SIM905
CONSONANTS = tuple("B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH".split())  # noqa: SIM905
PHONES = (SILENCE, *VOWELS, *CONSONANTS)
INDEX = {phone: index for index, phone in enumerate(PHONES)}
BILABIALS = ("P", "B", "M")

# What aligners and Papagayo write for a pause or a noise, and ARPABET's rarer symbols.
_PAUSES = {"", "SP", "SPN", "NSN", "PAU", "EPI", "H#", "REST", "<P:>", "<SIL>", "<EPS>", "_", "#"}
_PAUSES |= {"<USB>", "<NIB>", "[SIL]", "[NOISE]", "[PAUSE]", "SILB", "SILE"}
_RARE = {"AX": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "DX": "D", "EL": "L", "EM": "M"}
_RARE |= {"EN": "N", "NX": "N", "HV": "HH", "WH": "W", "@": "AH"}
# TIMIT marks the closure of a stop apart from its release.
_RARE |= {f"{stop}CL": stop for stop in "BDGKPT"} | {"AX-H": "AH", "ENG": "NG"}
_PLACE_IN_WORD = re.compile(r"(?<=\w)_[BIES]$")  # Kaldi's.

_IPA_SPELLINGS = {
    "AA": "a ɑ ɶ",
    "AE": "æ",
    "AH": "ə ʌ ɐ ɘ ɤ",
    "AO": "ɔ ɒ o œ ɞ",
    "AW": "aʊ aw",
    "AY": "aɪ aj",
    "EH": "ɛ e",
    "ER": "ɜ ɝ ɚ",
    "EY": "eɪ ej",
    "IH": "ɪ ɨ ᵻ",
    "IY": "i",
    "OW": "oʊ əʊ ow",
    "OY": "ɔɪ ɔj ɔʏ ɔø",
    "UH": "ʊ ʏ ɵ ø ɯ",
    "UW": "u y ʉ",
    "B": "b ɓ β ʙ",
    "CH": "tʃ tɕ ʧ ʈʂ",
    "D": "d ɖ ɗ ɾ r ɽ",
    "DH": "ð",
    "F": "f ɸ",
    "G": "ɡ g ɢ ɣ ɟ ʁ ʀ ɰ",
    "HH": "h ɦ x χ ħ ʕ",
    "JH": "dʒ dʑ ʤ",
    "K": "k q c",
    "L": "l ɫ ɭ ʎ ɬ ɮ ɺ",
    "M": "m ɱ",
    "N": "n ɳ ɲ",
    "NG": "ŋ ɴ",
    "P": "p",
    "R": "ɹ ɻ",
    "S": "s",
    "SH": "ʃ ʂ ɕ",
    "T": "t ʈ ʔ",
    "TH": "θ",
    "V": "v ʋ",
    "W": "w ɥ ʍ",
    "Y": "j ʝ",
    "Z": "z",
    "ZH": "ʒ ʐ ʑ",
}
_IPA = {ipa: phone for phone, spellings in _IPA_SPELLINGS.items() for ipa in spellings.split()}
_IPA_SYMBOL = re.compile("|".join(sorted(_IPA, key=len, reverse=True)))
_LANGUAGE_SWITCH = re.compile(r"\([a-z-]*\)?")  # eSpeak marks a borrowed word as "(en)".


def from_ipa(ipa: str) -> list[str]:
    """The phones of IPA text. Stress, length, tone and diacritics do not show, and are dropped."""
    plain = unicodedata.normalize("NFD", _LANGUAGE_SWITCH.sub("", ipa).replace("ç", "h"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return [_IPA[symbol] for symbol in _IPA_SYMBOL.findall(plain)]


def from_arpabet(label: str) -> str | None:
    """The phone for an ARPABET symbol or a pause, in any case and with any stress digit."""
    name = _PLACE_IN_WORD.sub("", label.strip().upper())
    if name in _PAUSES:
        return SILENCE
    name = name.rstrip("012")
    return name if name in INDEX else _RARE.get(name)


def from_label(label: str) -> list[str]:
    """The phones that a person means by ARPABET or IPA symbols. Empty if it is neither."""
    phones = []
    for symbol in label.split() or [""]:
        phone = from_arpabet(symbol)
        # Three plain letters are a word or a slip, although each alone is valid IPA.
        found = [phone] if phone else [] if re.search("[A-Za-z]{3}", symbol) else from_ipa(symbol)
        if not found:
            return []
        phones += found
    return phones
