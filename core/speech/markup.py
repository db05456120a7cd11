"""What is written among words but not said: tags, Markdown, emoji and stage directions."""

from __future__ import annotations

import html
import re

# SSML's <sub alias="..."> gives what to say in place of its content.
_ALIAS = re.compile(r"""<sub\s+alias=(?:"([^"<>]*)"|'([^'<>]*)')\s*>[^<]*</sub>""", re.IGNORECASE)
_UNSPOKEN_ELEMENT = re.compile(r"<(rt|rp|desc)(?:[\s.][^<>]*)?>[^<]*|<[?!][^<>]*>", re.IGNORECASE)
_ROW_BREAK = re.compile(r"<br\s*/?>|\\N", re.IGNORECASE)
_WORD_BREAK = re.compile(r"<break\b[^<>]*>|</(?:p|s|div|li)>|\\h", re.IGNORECASE)
# With SubStation's overrides, and a terminal's colours.
_TAG = re.compile(r"</?[\w.:-]+(\s[^<>]*)?/?>|\{\\[^{}]*\}|\x1b\[[\d;]*m")
# No character has so large a number, and `int` refuses thousands of digits.
_OVERLONG_REFERENCE = re.compile(r"&#(?:\d{9,}|x[\da-f]{9,});?", re.IGNORECASE)
_LINK = re.compile(r"\[([^\[\]\n]*)\]\((?:https?:|www\.)[^()\s]*\)")
_DIRECTION = re.compile(
    r"\[[^\[\]]*\]|\([^()]*\)|\uff08[^\uff08\uff09]*\uff09|【[^【】]*】|^\*[^*\s][^*\n]*\*(?!\*)",
    re.MULTILINE,
)
_EMOTICON = re.compile(r"(?<!\S)(?:[:;]-?[()DP]|<3)(?!\S)")
# A heading's or a quotation's mark, or the signs that stand round lyrics.
_ROW_MARK = re.compile(r"^[ \t]*(?:#{1,6}|>)(?=\s)|(?<!\S)#+(?!\S)", re.MULTILINE)
_EMPHASIS = re.compile(r"(?<!\d)\*+|\*+(?!\d)|`+|~(?!\d)")
# Emoji with their modifiers, arrows, shapes, dingbats, notes of music, bullets and trade marks.
_PICTOGRAPH = re.compile(
    "[\U0001f000-\U0001faff\u2190-\u21ff\u2300-\u23ff\u2500-\u27bf\u2900-\u297f\u2b00-\u2bff"
    "\u2022\u2139\u3030\u303d\xa9\xae\u2122_]"
)
_EMOJI_JOINER = re.compile(
    r"[\ufe0e\ufe0f\u20e3\U000e0020-\U000e007f]|\u200d(?=[\u2190-\u2bff\U0001f000-\U0001faff])"
)
_MOST_DIRECTION_WORDS = 3


def unescape(text: str) -> str:
    """With the characters that references such as "&amp;" stand for."""
    return html.unescape(_OVERLONG_REFERENCE.sub("", text))


def without_tags(text: str) -> str:
    """The text of HTML, SSML, WebVTT or SubStation markup, and of Markdown's links."""
    text = _ALIAS.sub(lambda found: found[1] or found[2] or "", text)
    text = _WORD_BREAK.sub(" ", _ROW_BREAK.sub("\n", _UNSPOKEN_ELEMENT.sub("", text)))
    return _EMOTICON.sub("", _LINK.sub(r"\1", unescape(_TAG.sub("", text))))


def _is_an_aside(found: re.Match[str]) -> bool:
    """Whether brackets hold a clause in the middle of a sentence, which a reader would say."""
    before = found.string[max(found.start() - 2, 0) : found.start()]
    is_long = len(found[0].split()) > _MOST_DIRECTION_WORDS
    return found[0][0] == "(" and is_long and bool(re.fullmatch(r"[\w,] ", before))


def directions_in(script: str) -> list[str]:
    """The bracketed sounds and stage directions that `spoken_text` leaves out of a script."""
    return [
        found[0] for found in _DIRECTION.finditer(without_tags(script)) if not _is_an_aside(found)
    ]


def spoken_text(text: str, *, is_prose: bool = False) -> str:
    """Only the words and their punctuation. Rows stay apart.

    In subtitles, no brackets are spoken. In prose, an aside is.
    """
    text = _DIRECTION.sub(
        lambda x: x[0] if is_prose and _is_an_aside(x) else "", without_tags(text)
    )
    text = _EMPHASIS.sub("", _ROW_MARK.sub("", _EMOJI_JOINER.sub("", text)))
    return _PICTOGRAPH.sub(" ", text)
