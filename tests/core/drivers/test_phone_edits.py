from dataclasses import replace

import numpy as np
import pytest

from lipdub.core.curves.performance import Label
from lipdub.core.drivers.phone_edits import curves_from_phones, phones_for_word, with_phones
from lipdub.core.errors import InputError
from support.speech import gap_at, labels


def stressed(text):
    plain = curves_from_phones(labels(text, 0.2))
    return replace(plain, curves=1.2 * plain.curves)


def test_a_word_fills_its_time():
    phones = phones_for_word("Map!", "en", 1.0, 1.35)
    assert [phone.text for phone in phones] == ["M", "AE", "P"]
    assert (phones[0].start_seconds, phones[-1].end_seconds) == (1.0, 1.35)
    with pytest.raises(InputError, match="nothing to pronounce"):
        phones_for_word("...", "en", 0, 1)


def test_labels_may_be_ipa_or_any_case():
    made = curves_from_phones(labels("ʃ aa1 m")[::-1])
    assert [phone.text for phone in made.phones] == ["SH", "AA", "M"]
    with pytest.raises(InputError, match=r"'hello' at 0\.10 s is not a phone"):
        curves_from_phones(labels("M hello"))
    with pytest.raises(InputError, match="cannot end"):
        curves_from_phones([Label("M", 1, 0)])


def test_no_phones_is_rest():
    assert not curves_from_phones([]).curves.any()


def test_no_change_changes_nothing():
    before = stressed("AA T AA")
    assert np.allclose(with_phones(before, before.phones).curves, before.curves)


def test_a_changed_phone_shuts_the_lips_and_keeps_stress_elsewhere():
    before = stressed("AA S AA T AA S AA")
    after = with_phones(before, labels("AA S AA P AA S AA", 0.2))
    assert gap_at(before, 0.68) > 0.05 and gap_at(after, 0.68) < 1e-6
    assert gap_at(after, 0.1, 1.3) == pytest.approx(gap_at(before, 0.1, 1.3))


def test_a_phone_can_move_past_the_end():
    after = with_phones(stressed("AA"), labels("AA", 0.2, start=2))
    assert gap_at(after, 0.1) < 1e-6 and gap_at(after, 2.1) > 0.1
