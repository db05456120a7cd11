"""OTIO, EDL and XML files, through OpenTimelineIO.

On Windows that library needs a newer C++ runtime than Blender loads. So `files.py` is the only way
in, and runs `loading`, `events` and `saving` in a plain Python process.
"""
