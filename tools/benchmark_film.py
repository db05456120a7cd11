"""Time a long scene with many cuts and people, from one sound track, and measure its memory.

    uv run tools/benchmark_film.py SPEAKERS [--shots 100] [--spoken 1 0.25] [--jobs N]

SPEAKERS is a folder of takes of 3 s, each of one person, who is silent at first. They take turns
through shots of 6 s, and speak twice in a share of these. Each share of `--spoken` is one dub with
an empty cache. It needs the `ffmpeg` program and Linux. Run it alone on the machine.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measuring import FFMPEG, measured_dub

_SHOT = ["-t", "6", "-r", "25", "-ar", "48000", "-ac", "1", "-c:a", "pcm_s16le", "-crf", "17"]
_TO_AND_FRO = "split[a][b];[b]reverse[r];[a][r]concat,loop=-1:150,setpts=N/25/TB"


def _shot(take: Path, voice: Path, target: Path, *, speaks: bool) -> Path:
    """The second speech is seen backwards, which spares a jump."""
    picture = "trim=end_frame=75" if speaks else "trim=end_frame=6"
    sound = "apad,atrim=end=3,asplit[c][d];[c][d]concat=v=0:a=1" if speaks else "volume=0,apad"
    graph = f"[0:v]{picture},{_TO_AND_FRO};[1:a]{sound}"
    if not target.exists():
        making = ["-i", take, "-i", voice, "-filter_complex", graph, *_SHOT]
        subprocess.run([*FFMPEG, *map(str, making), target], check=True)
    return target


def _scene(takes: list[Path], shots: int, spoken: float, folder: Path, *, later: int) -> Path:
    """Each person has the voice of the one who comes so much `later`."""
    listing, scene, lines = folder / "shots.txt", folder / f"scene{later}.mov", []
    for number in range(shots):
        turn, person = divmod(number, len(takes))
        speaks = int((turn + 1) * spoken - 1e-9) > int(turn * spoken - 1e-9) or not turn
        voice, name = takes[(person + later) % len(takes)], f"{person}.{later}.{speaks}.mov"
        lines.append(f"file '{_shot(takes[person], voice, folder / name, speaks=speaks).name}'")
    listing.write_text("\n".join(lines))
    subprocess.run([*FFMPEG, "-f", "concat", "-i", listing, "-c", "copy", scene], check=True)
    return scene


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("speakers", type=Path)
    parser.add_argument("--shots", type=int, default=100)
    parser.add_argument("--spoken", type=float, nargs="+", default=[1.0])
    parser.add_argument("--jobs", type=int, help="as for lipdub dub")
    options = parser.parse_args()
    takes, jobs = sorted(options.speakers.iterdir()), options.jobs
    for spoken in options.spoken:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            old, new = (_scene(takes, options.shots, spoken, folder, later=n) for n in (0, 1))
            dub = ["dub", old, "--audio", new, "--face", "speakers"]
            figures = measured_dub([*dub, *(["--jobs", jobs] if jobs else [])], folder)
            report = json.loads((folder / "report.json").read_text())
        found = {"spoken": spoken, "shots": len(report["shots"]), "faces": len(report["faces"])}
        print(json.dumps(found | figures, indent=2), flush=True)


if __name__ == "__main__":
    main()
