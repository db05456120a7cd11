"""Where a passage holds speech. A phone model alone hears words in fans, hum and breath."""

import numpy as np
import scipy  # It loads `signal`, a fifth of our start-up, only when that is used.
from scipy.ndimage import binary_dilation, median_filter

from ..geometry import Array
from .features import Spectrum

# Noise that rises above the room's floor stays under about 0.4; clear vowels reach 0.5 to 0.9.
_FAINTLY_VOICED, _CLEARLY_VOICED = 0.3, 0.45
_FAINT_DB, _CLEAR_DB = 8.0, 12.0  # Above the room's noise.
_VOWEL_FRAMES = 5  # Anything shorter is a click.
_QUIETEST_DB = 40.0  # Under the passage's peak; anything fainter is another room.
_RADIUS_FRAMES = 45  # The longest run of consonants beside a vowel.
_FAINTEST_RUSTLE_DB = 70.0  # Under the peak, for a recording with no room noise.
# A whisper has no pitch, so it is known by its rhythm: this many loud syllables in two seconds.
_WHISPER_DB, _SYLLABLE_DB, _WHISPER_SYLLABLES, _WHISPER_FRAMES = 18.0, 8.0, 4, 200


def speaking_frames(spectrum: Spectrum) -> Array:
    """True near every vowel, voiced or whispered. The phone model then finds the exact edges."""
    level = _lasting(spectrum.band_db(250, 3500))
    above = np.where(level > level.max() - _QUIETEST_DB, _lasting(spectrum.above_noise_db()), 0)
    voicing = _lasting(spectrum.voicing())
    vowels = (voicing > _FAINTLY_VOICED) & (above > _FAINT_DB)
    if np.sum(vowels & (voicing > _CLEARLY_VOICED) & (above > _CLEAR_DB)) < _VOWEL_FRAMES:
        vowels[:] = False
    peaks, _ = scipy.signal.find_peaks(
        above, _WHISPER_DB, prominence=_SYLLABLE_DB, width=_VOWEL_FRAMES
    )
    for first, last in zip(peaks, peaks[_WHISPER_SYLLABLES - 1 :], strict=False):
        vowels[first:last] |= last - first < _WHISPER_FRAMES
    return binary_dilation(vowels, iterations=_RADIUS_FRAMES)


def rustle_db(spectrum: Spectrum) -> Array:
    """How far any sound stands above the room. Just before speech, that is a smack or a breath."""
    level = spectrum.band_db(500, 4000)
    room = np.percentile(level[spectrum.live], 15) if spectrum.live.any() else level.max()
    return level - max(room, level.max() - _FAINTEST_RUSTLE_DB)


def _lasting(values: Array) -> Array:
    return median_filter(values, 2 * _VOWEL_FRAMES - 1, mode="mirror")
