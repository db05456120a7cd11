"""Time a dub against x264 on the same clip, and measure its memory and what cannot be split.

    uv run tools/benchmark.py ACTOR DRIVER [--sound] [--seconds 60] [--height PX] [--jobs N]
                              [--tenth] [--tweak]

Pictures are played forwards and backwards to the length asked for, and sound is repeated. It needs
the `ffmpeg` program and Linux. Run it alone on the machine.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import FFMPEG, X264, measured, measured_dub


def lengthened(source: Path, target: Path, seconds: float, height: int | None) -> Path:
    """`source` to and fro, with no cut. One round is encoded, and then repeated as it is."""
    once = target.with_suffix(".once.mp4")
    picture = f"[0:v]scale=-2:{height or 'ih'},split[a][b];[b]reverse[r];[a][r]concat"
    sound = "[0:a]asplit[c][d];[d]areverse[s];[c][s]concat=v=0:a=1"
    making = ["-filter_complex", f"{picture};{sound}", "-crf", "17", "-preset", "veryfast"]
    length = ["-t", str(seconds)]
    subprocess.run([*FFMPEG, *length, "-i", source, *making, *length, once], check=True)
    looping = ["-stream_loop", "-1", "-i", str(once), *length, "-c", "copy"]
    subprocess.run([*FFMPEG, *looping, target], check=True)
    return target


def repeated(source: Path, target: Path, seconds: float) -> Path:
    looping = ["-stream_loop", "-1", "-i", str(source), "-t", str(seconds), "-vn"]
    subprocess.run([*FFMPEG, *looping, target], check=True)
    return target


def tweak_seconds(blend: Path, cache: Path) -> dict[str, float]:
    """Open the jaw further for one second; time its review, and then the whole export again."""
    os.environ["LIPDUB_CACHE"] = str(cache)
    from lipdub.core.report import Report
    from lipdub.lipdub_addon.render.export import ExportOptions, export_shot
    from lipdub.lipdub_addon.scene import curves
    from lipdub.lipdub_addon.verbs.render import opened_shot
    from lipdub.lipdub_addon.workers import using_jobs

    review, again = Report(), Report()
    with opened_shot(blend, review) as shot, using_jobs(None, review.warnings):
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


def measure(options: argparse.Namespace, seconds: float, folder: Path) -> dict:
    folder.mkdir()
    actor = lengthened(options.actor, folder / "actor.mp4", seconds, options.height)
    if options.sound:
        driver = ["--audio", repeated(options.driver, folder / "speech.wav", seconds)]
    else:
        filmed = lengthened(options.driver, folder / "translator.mp4", seconds, options.height)
        driver = ["--translator", filmed]
    dub = ["dub", actor, *driver, *(["--jobs", options.jobs] if options.jobs else [])]
    x264 = measured([*FFMPEG, "-i", actor, *X264, folder / "x264.mp4"], folder)
    figures = measured_dub(dub, folder)
    figures |= {
        "x264_seconds": round(x264.seconds, 1),
        "x264_cpu_seconds": round(x264.cpu_seconds, 1),
        "times_x264": round(figures["seconds"] / x264.seconds, 2),
        "times_x264_cpu": round(figures["cpu_seconds"] / x264.cpu_seconds, 2),
    }
    if options.tweak:
        blend = folder / "shot.blend"
        measured([sys.executable, "-m", "lipdub", *dub, "--no-bake", "-o", blend], folder)
        figures["tweak"] = tweak_seconds(blend, folder / "cache")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("actor", type=Path)
    add("driver", type=Path, help="a translator's video, or with --sound any file that has speech")
    add("--sound", action="store_true", help="drive the lips by sound alone")
    add("--seconds", type=float, default=60)
    add("--height", type=int, help="scale the clips to this")
    add("--jobs", type=int, help="as for lipdub dub")
    add("--tenth", action="store_true", help="also dub a tenth of the length, and compare")
    add("--tweak", action="store_true", help="also time a one-second edit")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        figures = measure(options, options.seconds, Path(folder, "whole"))
        if options.tenth:
            options.tweak = False
            short = figures["tenth"] = measure(options, options.seconds / 10, Path(folder, "tenth"))
            for name in ("seconds", "peak_megabytes"):
                figures[f"{name}_over_tenth"] = round(figures[name] / short[name], 2)
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
