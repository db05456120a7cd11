"""Time a dub against x264 on the same clip, and measure its memory and a tweak's cost.

    uv run tools/benchmark.py ACTOR TRANSLATOR [--seconds 60] [--height 1080] [--tweak]

Both clips are played forwards and backwards to the length asked for. It needs the `ffmpeg` program
and Linux or macOS. Run it alone on the machine.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LIPDUB = [sys.executable, "-m", "lipdub"]
FFMPEG = ["ffmpeg", "-v", "error", "-y"]
X264 = ["-c:v", "libx264", "-crf", "17", "-preset", "medium"]


def timed(command: list[object], cache: Path) -> tuple[float, float]:
    """Wall seconds and peak megabytes. LipDub's command line is one process."""
    started = time.perf_counter()
    environment = os.environ | {"LIPDUB_CACHE": str(cache)}
    child = subprocess.Popen([str(part) for part in command], env=environment, stdout=sys.stderr)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_maxrss * unit / 1e6


def lengthened(source: Path, target: Path, seconds: float, height: int) -> Path:
    """`source` to and fro, with no cut. One round is encoded, and then repeated as it is."""
    once = target.with_suffix(".once.mp4")
    picture = f"[0:v]scale=-2:{height},split[a][b];[b]reverse[r];[a][r]concat"
    sound = "[0:a]asplit[c][d];[d]areverse[s];[c][s]concat=v=0:a=1"
    making = ["-filter_complex", f"{picture};{sound}", "-crf", "17", "-preset", "veryfast"]
    subprocess.run([*FFMPEG, "-i", source, *making, once], check=True)
    looping = ["-stream_loop", "-1", "-i", str(once), "-t", str(seconds), "-c", "copy"]
    subprocess.run([*FFMPEG, *looping, target], check=True)
    return target


def tweak_seconds(blend: Path, cache: Path) -> dict[str, float]:
    """Open the jaw further for one second; time its review, and then the whole export again."""
    os.environ["LIPDUB_CACHE"] = str(cache)
    from lipdub.core.report import Report
    from lipdub.lipdub_addon.render.export import ExportOptions, export_shot
    from lipdub.lipdub_addon.scene import curves
    from lipdub.lipdub_addon.verbs.render import opened_shot

    review, again = Report(), Report()
    with opened_shot(blend, review) as shot:
        jaw, first = curves.key_channels(shot.rigs[0].dub)[0], shot.count // 2
        last = min(first + round(shot.clip.rate), shot.count)
        values = curves.read(jaw, shot.count)
        values[first:last] += 0.1
        curves.write(jaw, values)
        export_shot(shot, blend.with_name("a.mp4"), ExportOptions(frames=(first + 1, last)), review)
        export_shot(shot, blend.with_name("b.mp4"), ExportOptions(), again)
    return {
        "review_seconds": round(review.seconds_per_stage["export"], 1),
        "export_again_seconds": round(again.seconds_per_stage["export"], 1),
        "frames_rendered": review.frames_rendered + again.frames_rendered,
    }


def measure(options: argparse.Namespace, folder: Path) -> dict[str, object]:
    actor, translator = (
        lengthened(path, folder / f"{name}.mp4", options.seconds, options.height)
        for name, path in (("actor", options.actor), ("translator", options.translator))
    )
    cache, blend = folder / "cache", folder / "shot.blend"
    x264_seconds, _ = timed([*FFMPEG, "-i", actor, *X264, folder / "x264.mp4"], cache)
    dub: list[object] = [*LIPDUB, "dub", actor, "--translator", translator]
    seconds, megabytes = timed([*dub, "-o", folder / "o.mp4", "--report", folder / "r.json"], cache)
    report = json.loads((folder / "r.json").read_text())
    stages = report["seconds_per_stage"]
    figures = {
        "frames": report["frames"],
        "x264_seconds": round(x264_seconds, 1),
        "dub_seconds": round(seconds, 1),
        "times_x264": round(seconds / x264_seconds, 2),
        "peak_megabytes": round(megabytes),
        "cache_megabytes": round(sum(p.stat().st_size for p in cache.rglob("*")) / 1e6),
        "ms_per_frame": {name: round(1000 * s / report["frames"], 1) for name, s in stages.items()},
    }
    if options.tweak:
        timed([*dub, "--no-bake", "-o", blend], cache)
        figures["tweak"] = {"first_export_seconds": stages["export"]} | tweak_seconds(blend, cache)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("actor", type=Path)
    parser.add_argument("translator", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--height", type=int, default=1080)
    parser.add_argument("--tweak", action="store_true", help="also time a one-second edit")
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(measure(parser.parse_args(), Path(folder)), indent=2))


if __name__ == "__main__":
    main()
