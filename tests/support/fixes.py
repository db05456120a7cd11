"""Fixes files, as somebody might type them."""

import json

from lipdub.core.media import open_clip
from lipdub.core.review_page.fixes import clip_content


def write_fixes(path, plate, *rows, speech="", reviewed=None, **more):
    """A row is a dictionary, or a kind, a first and a last frame, and any further keys."""
    clip = open_clip(plate)
    about = {"name": plate.name, "content": clip_content(clip), "speech": speech}
    about["frames"] = reviewed or [1, clip.expected_frames]
    rows = [
        row if isinstance(row, dict) else {"kind": row[0], "frames": row[1:3], **dict(*row[3:])}
        for row in rows
    ]
    document = {"format": "lipdub-fixes", "version": 1, "clip": about, "fixes": rows, **more}
    path.write_text(json.dumps(document, indent=1), encoding="utf-8")
    return path
