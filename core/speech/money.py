"""Sums of money in the order in which they are said: "$3 million" is "3 million dollars"."""

from __future__ import annotations

import re
from typing import NamedTuple


class _Currency(NamedTuple):
    one: str
    several: str
    hundredth: str = ""
    hundredths: str = ""


_ENGLISH = {
    "$": _Currency("dollar", "dollars", "cent", "cents"),
    "€": _Currency("euro", "euros", "cent", "cents"),
    "£": _Currency("pound", "pounds", "penny", "pence"),
    "R$": _Currency("real", "reais", "centavo", "centavos"),
    "₹": _Currency("rupee", "rupees", "paisa", "paise"),
    "₽": _Currency("rouble", "roubles", "kopeck", "kopecks"),
    "¥": _Currency("yen", "yen"),
    "₩": _Currency("won", "won"),
}
# Elsewhere eSpeak NG names the sign, but for these.
_NAMES = {
    "cmn": {"$": "美元", "€": "欧元", "£": "英镑", "¥": "元"},
    "ja": {"$": "ドル", "€": "ユーロ", "£": "ポンド", "¥": "円"},
    "ko": {"$": "달러", "€": "유로", "£": "파운드", "¥": "엔", "₩": "원"},
    "pt": {"R$": "reais"},
}
_NAMES["zh"] = _NAMES["cmn"]
_DECIMAL = ("cmn", "zh", "ja", "ko")  # These say the decimals before the currency.
_SHORT_SCALES = {"k": "thousand", "m": "million", "mn": "million", "b": "billion"}
_SHORT_SCALES |= {"bn": "billion", "tn": "trillion"}
_SIGN = r"(?:(?<![A-Za-z])(?:R|US))?\$|[€£¥₹₽₩]"
_AMOUNT = r"\d{1,15}(?:[.,]\d{1,3}){0,5}(?!\d)"
_SCALE = (
    r" ?(?:hundred|thousand|lakh|crore|mil|mille|(?:m|b|tr)il[lhij]?[ijh]?[oóõãa]\w{1,5}"
    r"|тыс\w{0,4}|млн|млрд|милли\w{2,5})\b|(?:k|mn?|bn?|tn)\b|[千万萬亿億만억]{1,2}"
)
_SUM = re.compile(
    rf"(?P<article>\ban? )?(?P<sign>{_SIGN}) ?(?P<amount>{_AMOUNT})"
    rf"(?:[-\u2013](?:{_SIGN})?(?P<upper>{_AMOUNT}))?(?P<scale>{_SCALE})?",
    re.IGNORECASE,
)
_SIGN_LAST = re.compile(rf"(?<![\d.,])({_AMOUNT}) ?({_SIGN})(?! ?\d)")
_HUNDREDTHS = re.compile(r"(.+)[.,](\d\d)")


def sums_as_said(text: str, language: str) -> str:
    """`language` is a code without its region."""

    def said(found: re.Match[str]) -> str:
        sign = found["sign"].upper().removeprefix("US")
        amount, scale = found["amount"], (found["scale"] or "").strip()
        if found["upper"]:
            amount += f"{' to ' if language == 'en' else ' '}{found['upper']}"
        parts = None if scale or found["upper"] else _HUNDREDTHS.fullmatch(amount)
        whole, hundredths = (parts[1], int(parts[2])) if parts else (amount, 0)
        if language != "en":
            name = _NAMES.get(language, {}).get(sign, sign)
            words = [amount, scale, name] if language in _DECIMAL else [whole, scale, name]
            words += [str(hundredths)] if hundredths and language not in _DECIMAL else []
        elif parts and not _ENGLISH[sign].hundredth:
            words = [amount, _ENGLISH[sign].several]
        else:
            scale = _SHORT_SCALES.get(scale.lower(), scale)
            words = _in_english(_ENGLISH[sign], whole, scale, hundredths, bool(found["article"]))
        return (found["article"] or "") + " ".join(filter(None, words))

    return _SUM.sub(said, _SIGN_LAST.sub(r"\2\1", text))


def _in_english(
    currency: _Currency, whole: str, scale: str, hundredths: int, is_adjective: bool
) -> list[str]:
    """An adjective takes the singular, as in "a 5 dollar bill"."""
    is_singular = is_adjective or (whole == "1" and not scale)
    units = [whole, scale, currency.one if is_singular else currency.several]
    if not hundredths:
        return units
    name = currency.hundredth if is_adjective or hundredths == 1 else currency.hundredths
    return [*([] if whole == "0" else [*units, "and"]), str(hundredths), name]
