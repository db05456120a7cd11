"""Whisper and Piper, which run in a plain Python process of their own.

Their libraries crash on the old C++ runtime that Blender for Windows loads, and bring their own
OpenMP. So these modules import them only inside the tasks that `process.run_isolated` is given.
"""
