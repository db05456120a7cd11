import pytest

from lipdub.core.drivers.driver import Driver
from lipdub.core.drivers.speech import speech_performance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", ["0.00\tX\r\n0.20\tA\r\n", "MohoSwitch1\n1 rest", "1\n0:01,500 --> 0:02,000\nHi"]
)
def test_cues_saved_as_txt_are_not_read_aloud(tmp_path, text, encoding):
    (path := tmp_path / "line.txt").write_bytes(text.encode(encoding))
    assert Driver.of_file(path) == Driver(cues=path)


def test_a_script_may_be_in_a_code_page_and_is_an_input(tmp_path):
    (path := tmp_path / "line.txt").write_text("2,50 a été", encoding="cp1252")
    driver = Driver.of_file(path, "fr")
    assert driver.files == [path]
    made = speech_performance(text=driver.text, language=driver.language)
    assert made.words[-1].text == "été" and "cp1252" in made.notes[0]
