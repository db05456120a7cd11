"""Language tags of sound tracks. Containers take ISO 639-2's three letters, and users give two."""

import re
from pathlib import Path

from .containers import open_container, sound_stream

# All of ISO 639-1. Where ISO 639-2 has two codes, the one for terminology comes before the
# bibliographic one.
_TABLE = """
aa aar, ab abk, ae ave, af afr, ak aka, am amh, an arg, ar ara, as asm, av ava, ay aym, az aze,
ba bak, be bel, bg bul, bh bih, bi bis, bm bam, bn ben, bo bod tib, br bre, bs bos, ca cat, ce che,
ch cha, co cos, cr cre, cs ces cze, cu chu, cv chv, cy cym wel, da dan, de deu ger, dv div, dz dzo,
ee ewe, el ell gre, en eng, eo epo, es spa, et est, eu eus baq, fa fas per, ff ful, fi fin, fj fij,
fo fao, fr fra fre, fy fry, ga gle, gd gla, gl glg, gn grn, gu guj, gv glv, ha hau, he heb, hi hin,
ho hmo, hr hrv, ht hat, hu hun, hy hye arm, hz her, ia ina, id ind, ie ile, ig ibo, ii iii, ik ipk,
io ido, is isl ice, it ita, iu iku, ja jpn, jv jav, ka kat geo, kg kon, ki kik, kj kua, kk kaz,
kl kal, km khm, kn kan, ko kor, kr kau, ks kas, ku kur, kv kom, kw cor, ky kir, la lat, lb ltz,
lg lug, li lim, ln lin, lo lao, lt lit, lu lub, lv lav, mg mlg, mh mah, mi mri mao, mk mkd mac,
ml mal, mn mon, mr mar, ms msa may, mt mlt, my mya bur, na nau, nb nob, nd nde, ne nep, ng ndo,
nl nld dut, nn nno, no nor, nr nbl, nv nav, ny nya, oc oci, oj oji, om orm, or ori, os oss, pa pan,
pi pli, pl pol, ps pus, pt por, qu que, rm roh, rn run, ro ron rum, ru rus, rw kin, sa san, sc srd,
sd snd, se sme, sg sag, si sin, sk slk slo, sl slv, sm smo, sn sna, so som, sq sqi alb, sr srp,
ss ssw, st sot, su sun, sv swe, sw swa, ta tam, te tel, tg tgk, th tha, ti tir, tk tuk, tl tgl,
tn tsn, to ton, tr tur, ts tso, tt tat, tw twi, ty tah, ug uig, uk ukr, ur urd, uz uzb, ve ven,
vi vie, vo vol, wa wln, wo wol, xh xho, yi yid, yo yor, za zha, zu zul, cmn zho chi, zh zho chi,
yue zho chi
"""
_TAGS = {code: tags for code, *tags in map(str.split, _TABLE.split(","))}
# Withdrawn codes, and FFmpeg's own names for some of QuickTime's numbered languages.
_ALIASES = {"iw": "he", "in": "id", "ji": "yi", "jw": "jv", "mo": "ro", "mol": "ro"}
_ALIASES |= {"scc": "sr", "scr": "hr", "sve": "sv", "iri": "ga"}
# Where FFmpeg knows QuickTime's number for a language by another name than the bibliographic one.
_QUICKTIME = {"fr": "fra", "cs": "ces", "ro": "ron", "sk": "slk"}
# Undetermined, several, none, uncoded, and the range for private use.
_NO_LANGUAGE = re.compile("und|mul|zxx|mis|q[a-t][a-z]")


def _code_of(language: str) -> str | None:
    """A language's two letters, or three if it has no two, without its region."""
    code = language.strip().lower().replace("_", "-").split("-")[0]
    code = _ALIASES.get(code, code)
    code = next((short for short, tags in _TAGS.items() if code in tags), code)
    return code if code in _TAGS or re.fullmatch("[a-z]{3}", code) else None


def language_tag(language: str, muxer: str) -> str | None:
    """What a container calls a language such as "fr", "fre" or "pt-br", if it has a name for it."""
    code = _code_of(language)
    if code is None or code not in _TAGS:
        return code
    if muxer == "mov" and code in _QUICKTIME:
        return _QUICKTIME[code]
    return _TAGS[code][0 if muxer == "mp4" else -1]


def tagged_language(path: Path, track: int | None = None) -> str | None:
    """The language that a file states for a sound track, as a user would give it."""
    with open_container(path) as container:
        has_it = (track or 0) < len(container.streams.audio)
        code = _code_of(sound_stream(container, track).language or "") if has_it else None
    if code is None or _NO_LANGUAGE.fullmatch(code):
        return None
    return "nb" if code == "no" else code  # Most Norwegian is Bokmål, which eSpeak NG speaks.
