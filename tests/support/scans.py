"""A clip's scan in one chunk, with no cache and no workers."""

from lipdub.core.detect.chunks import join_chunks
from lipdub.core.detect.scan import scan_chunk
from lipdub.core.progress import no_progress


def scan_clip(clip, progress=no_progress, refine=None):
    return join_chunks(clip, [scan_chunk(clip, 0, None, progress, refine)])
