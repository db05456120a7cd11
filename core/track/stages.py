"""Which stages of the tracker run."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import InputError

# Saved scenes hold these by their place in the list, so a new one goes last.
STAGES = {
    "network": "find the face and its landmarks with the network",
    "rigid": "hold the head steady by correlation with key frames",
    "contours": "move the lips to their edges with snakes",
    "closure": "shut the lips where the picture shows them shut",
    "windows": "follow lip points by correlation, in windows that suit the mouth's state",
    "synthesis": "match the textured mouth to each frame",
    "silhouette": "fit a turned head to its outline, up to full profile",
    "skin": "keep chin, cheeks and jaw line on their skin, by optical flow",
}
Stages = frozenset[str]
_NEED_NETWORK = {"network", "silhouette", "skin"}
DEFAULT_STAGES = frozenset({"network", "rigid", "contours", "closure", "silhouette", "skin"})
PINNED_STAGES = frozenset(STAGES) - _NEED_NETWORK
"""What follows a face from its pins, with no network."""
_SETS = {"default": DEFAULT_STAGES, "pins": PINNED_STAGES, "all": frozenset(STAGES)}
STAGES_HELP = (
    f"a comma-separated list of {', '.join(STAGES)}; or default, all, or pins (no network);"
    " no-NAME leaves one out, as in default,no-contours"
)


def without_network(stages: Stages) -> Stages:
    """What follows a face where the network is off or blind, given the user's choice."""
    return stages - _NEED_NETWORK | {"windows", "synthesis"} if "network" in stages else stages


def parse_stages(names: str | Iterable[str] | None) -> Stages:
    """The stages that `--stages` names. A list that begins with no-NAME starts from the default."""
    if names is None:
        return DEFAULT_STAGES
    words = [word.strip() for word in (names.split(",") if isinstance(names, str) else names)]
    if words == ["no-network"]:
        return PINNED_STAGES
    chosen = DEFAULT_STAGES if words and words[0].startswith("no-") else frozenset()
    for word in words:
        name = word.removeprefix("no-")
        if name not in STAGES and name not in _SETS:
            raise InputError(f"'{word}' is not a tracking stage; give {STAGES_HELP}")
        named = _SETS.get(name, frozenset({name}))
        chosen = chosen | named if name == word else chosen - named
    if not chosen:
        raise InputError(f"no tracking stage is left; give {STAGES_HELP}")
    return chosen
