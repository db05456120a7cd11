"""Language tags of sound tracks. Containers take ISO 639-2's three letters, and users give two."""

from pathlib import Path

from .containers import open_container, sound_stream

# Where ISO 639-2 has two codes, the one for terminology comes before the bibliographic one.
_TABLE = """
af afr, am amh, an arg, ar ara, as asm, az aze, ba bak, be bel, bg bul, bn ben, bs bos, ca cat,
cs ces cze, cv chv, cy cym wel, da dan, de deu ger, el ell gre, en eng, eo epo, es spa, et est,
eu eus baq, fa fas per, fi fin, fo fao, fr fra fre, ga gle, gd gla, gn grn, gu guj, he heb, hi hin,
hr hrv, ht hat, hu hun, hy hye arm, ia ina, id ind, io ido, is isl ice, it ita, ja jpn, ka kat geo,
kk kaz, kl kal, kn kan, ko kor, ku kur, ky kir, la lat, lb ltz, lt lit, lv lav, mi mri mao,
mk mkd mac, ml mal, mr mar, ms msa may, mt mlt, my mya bur, nb nob nor, ne nep, nl nld dut, om orm,
or ori, pa pan, pl pol, pt por, qu que, ro ron rum, ru rus, sd snd, si sin, sk slk slo, sl slv,
sq sqi alb, sr srp, sv swe, sw swa, ta tam, te tel, th tha, ti tir, tk tuk, tn tsn, tr tur, tt tat,
ug uig, uk ukr, ur urd, uz uzb, vi vie, xh xho, cmn zho chi, zh zho chi, yue zho chi
"""
_TAGS = {code: tags for code, *tags in map(str.split, _TABLE.split(","))}
# QuickTime numbers its languages, and FFmpeg knows those numbers by these names.
_QUICKTIME = {"fr": "fra", "nb": "nor"}


def language_tag(language: str, muxer: str) -> str | None:
    """What a container calls a language such as "fr", "fre" or "pt-br", if it has a name for it."""
    code = language.strip().lower().replace("_", "-").split("-")[0]
    code = next((short for short, tags in _TAGS.items() if code in tags), code)
    if code not in _TAGS:
        return code if len(code) == 3 and code.isascii() and code.isalpha() else None
    if muxer == "mov" and code in _QUICKTIME:
        return _QUICKTIME[code]
    return _TAGS[code][0 if muxer == "mp4" else -1]


def tagged_language(path: Path, track: int | None = None) -> str | None:
    """The language that a file states for a sound track, as a user would give it."""
    with open_container(path) as container:
        has_it = (track or 0) < len(container.streams.audio)
        tag = (sound_stream(container, track).language or "").lower() if has_it else ""
    return next((code for code, tags in _TAGS.items() if tag in (code, *tags)), None)
