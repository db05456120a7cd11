"""Write down what the plate says, as cues to translate or to dub from."""

from __future__ import annotations

from ....core.drivers.driver import Driver
from ....core.dub.cast import Cast
from ....core.speech.default_language import chosen_language
from ...jobs import transcribing
from ...jobs.order import Order
from ...scene.cast import cast_of
from ..current import path_of, whisper_model
from .footage import footage_of
from .long_action import LongAction, Steps


def transcribe(action: LongAction) -> Steps:
    """The file becomes the cues, unless some are chosen already."""
    footage, settings = footage_of(action), action.settings.transcript
    path, language, translate = (
        path_of(settings.path),
        settings.language.strip(),
        settings.translate,
    )
    assert path is not None
    del settings
    spoken = chosen_language(language) if language else "en"
    source = Driver(audio=footage.path, language=spoken, whisper=whisper_model())
    cast = cast_of(action.shot) if action.has_shot else Cast()
    arguments = {"footage": footage, "source": source, "cast": cast, "path": path}
    made = yield Order(transcribing.transcribe, None, arguments | {"translate": translate})
    if made.lines and not action.face.cues.strip():
        action.face.cues, action.changed = str(path), True
    action.tell(*made.warnings, level="WARNING")
    action.tell(*made.notes, f"Wrote {path.name}: {made.summary}")
