"""Which of a script's language tags (BCP 47) is the language that was asked for."""

from __future__ import annotations

from collections.abc import Sequence

from ...media.languages import language_tag

_ALIASES = {"cmn": "zh", "no": "nb"}
_CHINESE_SCRIPTS = {"cn": "hans", "sg": "hans", "tw": "hant", "hk": "hant", "mo": "hant"}
# What a bare code means to eSpeak NG, where that is not the region of the same name.
_USUAL_VARIANTS = {"en": "us", "zh": "hans"}


def _subtags(tag: str) -> tuple[str, set[str]]:
    first, *rest = tag.strip().lower().replace("_", "-").split("-")
    if first == "zh" and rest[:1] in (["cmn"], ["yue"]):
        first, *rest = rest
    first = _ALIASES.get(first, first)
    if first == "zh":
        rest += [_CHINESE_SCRIPTS[each] for each in rest if each in _CHINESE_SCRIPTS]
    return first, set(rest)


def _is_same(one: str, other: str) -> bool:
    """Containers' codes make "fre" French, but would also make Cantonese Mandarin."""
    if one == other or "yue" in (one, other):
        return one == other
    code = language_tag(one, "mp4")
    return code is not None and code == language_tag(other, "mp4")


def closest_tag(wanted: str, tags: Sequence[str]) -> str | None:
    """The tag of the same language whose region and script fit best. The earlier wins a tie."""
    language, variants = _subtags(wanted)

    def fit(tag: str) -> tuple[int, bool, bool]:
        own = _subtags(tag)[1]
        return len(own & variants), own <= variants, _USUAL_VARIANTS.get(language, language) in own

    return max((x for x in tags if _is_same(_subtags(x)[0], language)), key=fit, default=None)
