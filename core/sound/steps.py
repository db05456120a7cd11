"""The steps that fit new speech into the plate's sound. Each can be switched off."""

SoundSteps = frozenset[str]
SOUND_STEPS = {
    "trim": "drop a replaced line's leading and trailing silence",
    "match_level": "give new speech the level of the plate's",
    "match_tone": "equalise a replaced line to sound like the speech round it",
    "room_tone": "lay the plate's room tone where its speech is taken out",
    "fades": "fade at each cut in the sound",
}
ALL_STEPS: SoundSteps = frozenset(SOUND_STEPS)
PLAIN_MIX: SoundSteps = frozenset({"fades"})
"""How a shot was mixed if it records no steps."""


def chosen_steps(**switches: bool) -> SoundSteps:
    """From a switch for each step."""
    return frozenset(name for name in SOUND_STEPS if switches[name])
