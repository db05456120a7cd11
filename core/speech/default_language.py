"""English as the default, which a sound's tag or a script's own language may replace."""


class _Default(str):
    def __str__(self) -> str:
        """argparse puts a default through `str`, which would make it an ordinary string."""
        return self


DEFAULT_LANGUAGE: str = _Default("en")
"""Equal to "en". Only `is` tells it from an "en" that the user chose."""


def chosen_language(language: str) -> str:
    """A driver takes "en" for the default, so an "en" that was chosen gets its voice's region."""
    if language is DEFAULT_LANGUAGE:
        return "en"
    return "en-us" if language == "en" else language
