"""Sound layouts, further tracks, subtitles and chapters, from the plate to the output."""

from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from lipdub.core.drivers.mixing import Piece, mix
from lipdub.core.errors import OutputError
from lipdub.core.media import OutputOptions, check_output, open_clip, output_notes, read_sound
from lipdub.core.media.reading.layouts import channel_names, gains
from lipdub.core.media.reading.sound import SoundFormat, sound_format
from lipdub.core.media.writing.formats import CONTAINERS
from lipdub.core.media.writing.wave_file import as_frame, write_wave
from support.media import picture, rewrite, write_video

KEEP = OutputOptions(keep_original_sound=True)
MILLISECOND = Fraction(1, 1000)


def tones(*pitches_hz):
    return np.float32(0.1 * np.sin(2 * np.pi * np.outer(pitches_hz, np.arange(48000)) / 48000))


def spectra(path):
    """For each track, its layout and the level of each whole pitch in each channel."""
    found = []
    with av.open(str(path)) as container:
        count = len(container.streams.audio)
    for track in range(count):
        with av.open(str(path)) as container:
            floats = av.AudioResampler("fltp")
            frames = [out for f in container.decode(audio=track) for out in floats.resample(f)]
        samples = np.hstack([frame.to_ndarray() for frame in frames])[:, :48000]
        levels = np.abs(np.fft.rfft(samples, 48000)) / (0.05 * samples.shape[1])
        found.append((frames[0].layout.name, levels))
    return found


def pitches(path):
    return [levels.argmax(axis=1).tolist() for _, levels in spectra(path)]


def delivered(tmp_path, layout, name, pitches_hz=None):
    pitches_hz = pitches_hz or [40 + 5 * n for n in range(len(channel_names(layout)))]
    write_wave(tmp_path / "s.wav", SoundFormat(48000, layout), [tones(*pitches_hz)])
    plate = open_clip(
        write_video(tmp_path / "a.mp4", 5, size=(256, 128), rate=5 + 20 * ("mxf" in name))
    )
    options = OutputOptions(sound=tmp_path / "s.wav")
    result = rewrite(plate, tmp_path / name, options)
    return *spectra(result)[0], pitches_hz, " ".join(output_notes(result, plate, options))


@pytest.mark.parametrize(
    ("layout", "name"),
    [
        *((layout, "b.mov") for layout in ("2.1", "quad", "6.1", "7.1.4", "10 channels")),
        *((layout, "b.mkv") for layout in ("quad", "6.1", "5.1(side)", "5.1.2", "6 channels")),
        *((layout, "b.mp4") for layout in ("2.1", "quad", "5.1", "7.1")),
    ],
)
def test_a_layout_is_kept(tmp_path, layout, name):
    found, levels, given, notes = delivered(tmp_path, layout, name)
    assert (found, levels.argmax(axis=1).tolist(), notes) == (layout, given, "")


@pytest.mark.parametrize(
    ("layout", "name", "count", "note"),
    [
        ("6.1", "b.mp4", 7, ""),
        ("5.1(side)", "b.mp4", 6, ""),
        ("7.1.4", "b.mp4", 8, "folded down from 7.1.4 to 7.1"),
        ("5.1.2", "b.mp4", 6, "folded down from 5.1.2 to 5.1"),
        ("7.1.4", "b.mkv", 12, "does not name them"),
        ("quad", "b.mxf", 4, "does not name them"),
        ("6 channels", "b.mp4", 6, "taken as 5.1"),
    ],
)
def test_no_channel_is_lost_and_a_change_is_told(tmp_path, layout, name, count, note):
    _, levels, given, notes = delivered(tmp_path, layout, name)
    assert len(levels) == count and levels[:, given].max(axis=0).min() > 0.6
    assert note in notes and bool(note) == bool(notes)


def test_a_recorders_voice_is_not_sent_to_the_subwoofer(tmp_path):
    found, levels, _, notes = delivered(tmp_path, "6 channels", "b.mp4", [0, 0, 0, 700, 0, 0])
    assert found == "mono" and levels[0, 700] > 0.3 and "6 channels to mono" in notes


@pytest.mark.parametrize("source", ["mono", "quad", "6.1", "7.1.4", "22.2", "9 channels"])
@pytest.mark.parametrize("target", ["mono", "stereo", "quad", "5.1", "5.1.2", "3 channels"])
def test_any_layout_becomes_any_other_and_loses_only_bass(source, target):
    heard = gains(source, target).max(axis=0) > 0.1
    assert all(heard[place] or "LFE" in name for place, name in enumerate(channel_names(source)))


def test_a_voice_over_music_keeps_the_musics_layout(tmp_path):
    write_wave(tmp_path / "voice.wav", SoundFormat(48000, "mono"), [tones(700)])
    write_wave(tmp_path / "music.wav", SoundFormat(48000, "quad"), [tones(50, 60, 70, 80)])
    ((layout, levels),) = spectra(mix([Piece(tmp_path / f"{n}.wav") for n in ("voice", "music")]))
    assert layout == "quad"
    assert levels[:, 700] == pytest.approx([1, 1, 0, 0], abs=0.01)
    assert levels[range(4), [50, 60, 70, 80]] == pytest.approx(1, abs=0.01)


def write_plate(path, sounds, *, default=None, lines=(), layouts=None, tags=None):
    """One second. `sounds` holds each track's pitches and tags, and `tags` are the picture's."""
    with av.open(str(path), "w") as container:
        video = container.add_stream("mpeg2video", 25, width=256, height=128)
        video.metadata.update(tags or {})
        tracks = []
        for place, (pitches_hz, own_tags) in enumerate(sounds):
            form = SoundFormat(48000, layouts[place] if layouts else f"{len(pitches_hz)}c")
            stream = container.add_stream("pcm_s16le", 48000, layout=form.layout)
            stream.metadata.update(own_tags)
            stream.disposition = av.stream.Disposition(int(place == default))
            tracks.append((stream, as_frame(tones(*pitches_hz), form)))
        if lines:
            text = container.add_mux_stream("subrip", time_base=MILLISECOND)
            text.metadata["language"] = "ger"
            container.add_attachment("a.ttf", "font/ttf", b"glyphs")
            chapter = {"id": 1, "start": 600, "end": 1000, "metadata": {"title": "Two"}}
            container.set_chapters([chapter | {"time_base": MILLISECOND}])
        for index in range(25):
            container.mux(video.encode(av.VideoFrame.from_ndarray(picture(index, 256, 128))))
        container.mux(video.encode(None))
        for stream, frame in tracks:
            frame.pts = 0
            container.mux(stream.encode(frame) + stream.encode(None))
        for start_ms, end_ms, words in lines:
            packet = av.Packet(words.encode())
            packet.stream, packet.time_base = text, MILLISECOND
            packet.pts, packet.dts, packet.duration = start_ms, start_ms, end_ms - start_ms
            container.mux(packet)
    return path


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    sounds = [([pitch], {}) for pitch in (0, 500, 700)]
    return write_plate(tmp_path_factory.mktemp("split") / "a.mxf", sounds)


@pytest.mark.parametrize("name", ["b.mxf", "b.mov", "b.mp4", "b.mkv"])
def test_a_track_for_each_channel_stays_so(tmp_path, split, name):
    assert pitches(rewrite(split, tmp_path / name, KEEP))[1:] == [[500], [700]]


def test_a_track_for_each_channel_is_heard_as_one(tmp_path, split):
    for path in (split, rewrite(split, tmp_path / "b.mkv", KEEP)):
        assert sound_format(path).layout == "3 channels"
        levels = np.abs(np.fft.rfft(np.concatenate(list(read_sound(path, 16000))), 16000))
        assert sorted(levels.argsort()[-2:]) == [500, 700]


def test_a_sequence_has_a_file_for_each_track_and_spares_inputs(tmp_path, split):
    rewrite(split, tmp_path / "b.####.jpg", KEEP)
    assert pitches(tmp_path / "b.original3.wav") == [[700]]
    with pytest.raises(OutputError, match="would replace the input"):
        check_output(tmp_path / "b.####.jpg", [tmp_path / "b.original3.wav"], KEEP)


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    sounds = [([300], {"title": "M+E"}), ([500, 700], {"language": "fil"})]
    lines = [(0, 100, "Gone"), (100, 400, "Grüß <i>dich</i>"), (700, 5000, "Tschüss")]
    return write_plate(tmp_path_factory.mktemp("master") / "a.mkv", sounds, default=1, lines=lines)


def subtitles(path):
    with av.open(str(path)) as container:
        (stream,) = container.streams.subtitles
        return stream.language, [
            (float(each.pts * each.time_base), float(each.duration * each.time_base), line.dialogue)
            for each in container.demux(stream)
            if each.size
            for line in each.decode()
        ]


@pytest.mark.parametrize("name", ["b.mkv", "b.mp4", "b.mov"])
def test_a_range_carries_tracks_subtitles_and_chapters(tmp_path, master, name):
    result = rewrite(master, tmp_path / name, KEEP, start=5, stop=24)
    assert pitches(result) == [[500, 700], [300]]
    lines = [(0, 0.2, "Grüß dich".encode()), (0.5, 0.26, "Tschüss".encode())]
    assert subtitles(result) == ("deu" if name == "b.mp4" else "ger", lines)
    assert subtitles(again := rewrite(result, tmp_path / "c.mkv", KEEP)) == ("ger", lines)
    assert b"Original 2: Original" not in again.read_bytes()
    with av.open(str(result)) as container:
        assert container.duration / av.time_base == pytest.approx(0.76, abs=0.03)
        assert "Original 2: M+E" in container.streams.audio[1].metadata.values()
        assert name == "b.mov" or container.streams.audio[0].language == "fil"
        chapter = container.chapters()[-1]
        assert chapter["metadata"]["title"] == "Two"
        times = [float(chapter[key] * chapter["time_base"]) for key in ("start", "end")]
        assert times == pytest.approx([0.4, 0.76])
    left_out = " ".join(output_notes(result, open_clip(master), KEEP))
    assert ("a.ttf" in left_out) == (b"glyphs" not in result.read_bytes()) == (name != "b.mkv")


def test_what_is_left_out_is_named(tmp_path, master):
    sound, rest = output_notes(tmp_path / "b.mxf", open_clip(master), OutputOptions())
    assert "2 sound tracks are not copied" in sound
    assert "subtitles in track 4 (subrip, ger)" in rest and "chapters" in rest


@pytest.mark.parametrize(("name", "count"), [("b.mp4", 1), ("b.mov", 0), ("b.####.png", 0)])
def test_lost_transparency_is_named(tmp_path, name, count):
    form = {"codec": "prores_ks", "pixel_format": "yuva444p10le", "timecode": "01:00:00:00"}
    opaque = open_clip(write_video(tmp_path / "a.mov", 1, **form))
    assert output_notes(tmp_path / name, opaque, OutputOptions()) == []
    Image.new("RGBA", (96, 64), (9, 9, 9, 128)).save(tmp_path / "a.1.png")
    notes = output_notes(tmp_path / name, open_clip(tmp_path / "a.#.png"), OutputOptions())
    assert notes == [f"{name} goes without the plate's transparency."] * count


@pytest.mark.parametrize(
    ("name", "kept"), [("b.mov", 4), ("b.mkv", 3), ("b.####.jpg", 3), ("b.mp4", 0), ("b.mxf", 0)]
)
def test_channel_labels_are_kept_or_named(tmp_path, name, kept):
    labels, given = ["FL", "LFE", "SR", "DL+DR"], [[300], [60], [500], [700, 900]]
    plate = write_plate(tmp_path / "a.mov", [(each, {}) for each in given], layouts=labels)
    result = rewrite(plate, tmp_path / name, KEEP)
    files = [tmp_path / f"b.original{n}.wav" for n in ("", 2, 3, 4)] if "#" in name else [result]
    assert [track for file in files for track in pitches(file)] == given
    found = ["+".join(channel_names(layout)) for file in files for layout, _ in spectra(file)]
    assert found[:kept] == labels[:kept]
    notes = output_notes(result, open_clip(plate), KEEP)
    assert len(notes) == len(labels) - kept
    assert all(f"label, {label};" in note for label, note in zip(labels[kept:], notes, strict=True))


@pytest.mark.parametrize("name", ["b.mov", "b.mkv", "b.mxf", "b.mp4"])
def test_a_reel_name_is_kept_or_named(tmp_path, name):
    tags = {"timecode": "01:00:00:00", "reel_name": "A001C003"}
    plate = open_clip(write_plate(tmp_path / "a.mov", [], tags=tags))
    result = rewrite(plate, tmp_path / name, stop=2)
    notes = " ".join(output_notes(result, plate, OutputOptions()))
    assert open_clip(result).reel_name == (None if name == "b.mp4" else "A001C003")
    assert ("reel name (A001C003)" in notes) == (name == "b.mp4") == bool(notes)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *((f"b{ending}", codec) for ending, kind in CONTAINERS.items() for codec in kind.codecs),
        *((f"b.#.{ending}", None) for ending in ("exr", "dpx", "tif", "jpg")),
    ],
)
def test_every_format_keeps_the_pixel_aspect_or_names_it(tmp_path, name, codec):
    tags, options = {"sample_aspect_ratio": Fraction(4, 3)}, OutputOptions(codec=codec)
    plate = open_clip(write_video(tmp_path / "a.mov", 1, size=(256, 128), tags=tags))
    is_kept = open_clip(rewrite(plate, tmp_path / name, options)).pixel_aspect == Fraction(4, 3)
    notes = " ".join(output_notes(tmp_path / name, plate, options))
    assert is_kept != ("pixel aspect (4/3)" in notes)
