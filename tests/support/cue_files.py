"""Made-up cue files of the kinds that are awkward to type."""

import json

PGO = """lipsync version 1
line.wav
10
20
2
\tAnn
\tma, fée
\t1
\t\tma, fée
\t\t2
\t\t9
\t\t2
\t\t\tma, 2 5 2
\t\t\t\t2 MBP
\t\t\t\t4 AI
\t\t\tfée 8 9 2
\t\t\t\t8 FV
\t\t\t\t9 E
\tVoice 2
\t
\t0
"""


def pg2(*voices, rate=10):
    """Each voice is a name and its words, as (text, first frame, last frame, {frame: shape})."""

    def word(text, first, last, shapes):
        phonemes = [{"text": name, "frame": frame} for frame, name in shapes.items()]
        return {"text": text, "start_frame": first, "end_frame": last, "phonemes": phonemes}

    listed = [
        {"name": name, "phrases": [{"words": [word(*each) for each in words]}]}
        for name, words in voices
    ]
    return json.dumps({"version": 2, "fps": rate, "voices": listed}, indent=1, ensure_ascii=False)


PG2 = pg2(("Ann", [("ma,", 2, 5, {2: "MBP", 4: "AI"}), ("fée", 8, 9, {8: "FV", 9: "E"})]))


def stl_block(start, end, text, *, extension=0xFF, comment=0):
    times = bytes(int(part) for code in (start, end) for part in code.split(":"))
    return (
        bytes([0, 0, 0, extension, 0]) + times + bytes([20, 2, comment]) + text.ljust(112, b"\x8f")
    )


def stl(*blocks, rate=25, table="00", start="00000000"):
    header = f"850STL{rate}.011{table}09".ljust(238) + f"{len(blocks):05}" * 2 + f"00140231{start}"
    return header.ljust(1024).encode() + b"".join(blocks)
