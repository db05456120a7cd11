"""What the review page tells of a shot."""

from __future__ import annotations

import base64

from ...core.detect.portraits import portraits_of
from ...core.review_page.page import Person, Subject
from ...core.review_page.video import mouth_places
from ..scene.approval import approved_ranges
from ..scene.cast import boxes_of
from ..scene.fixes import applied_fixes, former_speakers, reviewed_clip, speech_name
from ..scene.shot import Shot


def subject_of(shot: Shot) -> Subject:
    name, content = reviewed_clip(shot)
    words = {word for rig in shot.rigs if rig.has_driver for word in rig.performance().words}
    return Subject(
        shot.clip,
        shot.seconds,
        {rig.number: mouth_places(rig.track(), rig.values()) for rig in shot.rigs},
        {"name": name, "content": content, "speech": speech_name(shot)},
        shot.sound,
        sorted(words, key=lambda word: (word.start_seconds, word.text)),
        _people(shot),
        applied_fixes(shot),
        former_speakers(shot),
        approved_ranges(shot),
    )


def _people(shot: Shot) -> list[Person]:
    portraits = {int(face): base64.b64decode(own) for face, own in shot.state.portraits.items()}
    lacking = {face: own for face, own in boxes_of(shot).items() if face not in portraits}
    portraits |= portraits_of(shot.clip, lacking) if lacking else {}
    alone = {rig.number for rig in shot.rigs if rig.has_driver and not rig.state.by_lines}
    return [
        Person(face, shot.face_name(face), portraits.get(face, b""), face in alone)
        for face in shot.face_numbers
    ]
