"""Text files as people save them: with byte-order marks, in UTF-16, or in a legacy code page."""

from __future__ import annotations

import codecs
import json
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .reading import read_bytes

MAX_BYTES = 8 * 2**20  # A phone-by-phone TextGrid of an hour's speech is about 5 MB.

# What Windows saves as "ANSI" where each language is spoken. Elsewhere it is cp1252.
_CODE_PAGES = {
    "cp1250": "bs cs hr hu pl ro sk sl sq",
    "cp1251": "be bg kk mk ru sr uk",
    "cp1253": "el",
    "cp1254": "az tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp1258": "vi",
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
    "gb18030": "cmn zh",
    "cp950": "yue",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""", re.IGNORECASE)
_STRAY = re.compile(r"[\udc80-\udcff]")
_FENCED = re.compile(r"(\s*)```[\w ]*(\n.*\n)```\s*", re.DOTALL)  # As copied from a chat.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# Read in a western code page, another script becomes a row of accented letters and signs.
_GIBBERISH = re.compile(r"[^\x00-\x7f\xa0]{4}")


@dataclass(frozen=True)
class TextFile:
    """A file's text, with every line ending a line feed."""

    path: Path
    text: str
    notes: tuple[str, ...] = ()

    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, trimmed, each with its number."""
        numbered = enumerate((line.strip() for line in self.text.split("\n")), start=1)
        return [(number, line) for number, line in numbered if line]

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}: line {line}: {cause}")


def read_text_file(
    path: Path, encoding: str | None = None, language: str = "en", max_bytes: int = MAX_BYTES
) -> TextFile:
    """Decode a file. One that is not Unicode is read in `encoding`, or as usual for `language`."""
    content = read_bytes(path, max_bytes)
    marked, guessed = json.detect_encoding(content), False
    notes: tuple[str, ...] = ()
    if marked != "utf-8":
        encoding = marked
    elif encoding and not content.isascii() and _is_utf8(content):
        # One encoding is given for all of a dub's files, of which only some may need it.
        if _codec(path, encoding) != "utf-8":
            notes = (f"{path.name} is UTF-8, and was not read as {encoding}.",)
        encoding = "utf-8"
    elif encoding is None and not _is_utf8(content):
        declared = _DECLARED.match(content)
        guessed = not declared
        encoding = declared[1].decode() if declared else code_page(language)
    if guessed and (mended := _mended_utf8(content, encoding or "")):
        text, encoding = mended, f"UTF-8 with some {encoding}"
    else:
        text = _decode(path, content, encoding or "utf-8")
    text = re.sub("\r\r?\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    note = f"{path.name} is not Unicode and was read as {encoding}; set the encoding if wrong."
    file = TextFile(path, text, (note,) if guessed else notes)
    if found := _CONTROL.search(text):
        raise file.error(file.line_at(found.start()), "this is not a text file")
    # Rhubarb's JSON and XML have no words, so the spelling of a file name in them is no matter.
    has_words = guessed and "mouthcue" not in text.lower()
    if has_words and encoding == "cp1252" and (found := _GIBBERISH.search(text)):
        cause = f"{found[0]!r} is in an unknown code page; set the language or the encoding"
        raise file.error(file.line_at(found.start()), cause)
    return file


def plain_words(text: str) -> str:
    """With accents joined to their letters, and ordinary spaces. Not for the names of files."""
    if marks := "".join(filter(unicodedata.combining, set(text))):
        # Normalising sorts a letter's marks in quadratic time. Unicode's stream-safe limit is 30.
        text = re.sub(f"([{marks}]{{30}})[{marks}]+", r"\1", text)
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")


def _mended_utf8(content: bytes, page: str) -> str | None:
    """UTF-8 into which a few letters of a one-byte code page were pasted."""
    text = content.decode(errors="surrogateescape")
    strays, letters = len(_STRAY.findall(text)), re.sub(r"[\x00-\x7f\udc80-\udcff]", "", text)
    # Pairs of bytes in a Chinese code page often pass for UTF-8, but not for this page's letters.
    fits = len(letters.encode(page, "ignore")) == len(letters)
    if not page.startswith("cp125") or len(letters) < strays * (1 if fits else 20):
        return None
    return _STRAY.sub(lambda found: bytes([ord(found[0]) % 256]).decode(page, "replace"), text)


def _is_utf8(content: bytes) -> bool:
    return content.isascii() or content.decode(errors="ignore").encode() == content


def code_page(language: str) -> str:
    code, *variants = language.strip().lower().replace("_", "-").split("-")
    if code in ("cmn", "zh") and {"hant", "tw", "hk"} & set(variants):
        return "cp950"
    return next((page for page, codes in _CODE_PAGES.items() if code in codes.split()), "cp1252")


def _codec(path: Path, encoding: str) -> str:
    try:
        "a".encode(encoding)  # Codecs such as "hex" are not for text.
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: the encoding {encoding!r} is unknown") from error
    return codecs.lookup(encoding).name


def _decode(path: Path, content: bytes, encoding: str) -> str:
    try:
        return content.decode(_codec(path, encoding))
    except UnicodeError as error:
        good = content[: getattr(error, "start", 0)].decode(encoding, errors="ignore")
        if _CONTROL.search(content[:4096].decode(encoding, errors="replace").rstrip("\x1a\0")):
            raise InputError(f"{path}: is not a text file") from error
        line = good.count("\n") + 1
        raise InputError(
            f"{path}: line {line}: is not valid {encoding}; save it as UTF-8, or set the encoding"
        ) from error
