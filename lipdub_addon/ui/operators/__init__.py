"""Every button, and the clicks in the viewport and the timeline. Each also runs from a script."""

from . import (
    approving,
    cast,
    files,
    fixes,
    footage,
    library,
    pins,
    references,
    review,
    script,
    speech,
    stages,
    starting,
    transcript,
    tweak,
)

CLASSES = (
    *stages.CLASSES,
    *starting.CLASSES,
    *footage.CLASSES,
    *files.CLASSES,
    *cast.CLASSES,
    *pins.CLASSES,
    *references.CLASSES,
    *review.CLASSES,
    *tweak.CLASSES,
    *approving.CLASSES,
    *fixes.CLASSES,
    *library.CLASSES,
    *speech.CLASSES,
    *script.CLASSES,
    *transcript.CLASSES,
)
