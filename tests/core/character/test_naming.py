import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.character.mapping import link_from_text
from lipdub.core.character.naming import CONVENTIONS, recognise
from lipdub.core.character.shapes import RHUBARB, SHAPES, VISEMES
from lipdub.core.errors import InputError
from lipdub.core.face.arkit import ARKIT, ARKIT_MOUTH
from lipdub.core.face.parameters import MOUTH_NAMES
from lipdub.lipdub_addon.commands.animate import NAMES

VOWELS = ["aa", "ih", "ou", "ee", "oh"]
CONSONANTS = "sil PP FF TH DD kk CH SS nn RR"


def named(form, names):
    return [form.format(name) for name in names.split()]


@pytest.mark.parametrize(
    ("names", "title", "shapes"),
    [
        (named("{}", "A I U E O"), "VRM", VOWELS),
        (named("{}", "aa ih ou ee oh"), "VRM", VOWELS),
        (named("{}", "あ い う え お"), "VRM", VOWELS),
        (named("Fcl_MTH_{}", "A I U E O"), "VRM", VOWELS),
        (named("Face.M_F00_000_00_Fcl_MTH_{}", "A I U E O"), "VRM", VOWELS),
        (named("viseme_{}", f"{CONSONANTS} aa E I O U"), "Oculus viseme", VISEMES),
        (named("vrc.v_{}", f"{CONSONANTS} aa e ih oh ou".lower()), "Oculus viseme", VISEMES),
        (named("{}", "A B C D E F G H X"), "Rhubarb", RHUBARB),
        (named("mouth{}", "A B C D E F"), "Rhubarb", "ABCDEF"),
        (named("Lips.{}", "MBP etc E AI O U FV L rest"), "Preston Blair", RHUBARB),
        (named("blendShape1.{}", " ".join(ARKIT_MOUTH)), "ARKit", ARKIT_MOUTH),
        (
            ["A25_Jaw_Open", "A29_Mouth_Funnel", "A38_Mouth_Smile_Left", "mouthSmile.R"],
            "ARKit",
            ["jawOpen", "mouthFunnel", "mouthSmileLeft"],
        ),
        (MOUTH_NAMES, "LipDub", MOUTH_NAMES),
        (["Mouth_Open"], "open-mouth", ["open"]),
    ],
)
def test_conventions_are_recognised_among_other_keys(names, title, shapes):
    others = ["Blink", "Fcl_MTH_Angry", "Fcl_EYE_Close_L", "Key 1", "jawOpen.001"]
    match = recognise([*others, *names])
    assert match == (title, dict(zip(names, shapes, strict=False)))


@given(
    st.sampled_from(["", "Head.", "ns:", "CTRL_expressions_", "Mesh 2|", "bs "]),
    st.sampled_from([str.lower, str.upper, str]),
    st.sampled_from([ARKIT_MOUTH, tuple(RHUBARB), tuple(VISEMES), tuple(VOWELS)]),
    st.randoms(),
)
def test_case_prefix_and_order_do_not_matter(prefix, case, shapes, random):
    wanted = {case(prefix + shape): shape for shape in shapes}
    assert recognise(random.sample(list(wanted), len(wanted))).shapes == wanted


@given(st.lists(st.text(max_size=20), max_size=12))
def test_any_names_give_known_shapes_or_nothing(names):
    match = recognise(names)
    assert match is None or all(x in names and y in SHAPES for x, y in match.shapes.items())


def test_brows_and_corrective_keys_are_not_mouths():
    assert recognise(named("Brow_{}", "A B C D E F")) is None
    assert recognise(["A", "B", "Smile"]) is None
    assert "mouthPucker_jawOpen" not in recognise([*ARKIT, "mouthPucker_jawOpen"]).shapes


def test_visemes_come_before_arkit_unless_that_is_asked_for():
    names = [*ARKIT, *named("viseme_{}", " ".join(VISEMES))]
    assert set(recognise(names).shapes.values()) == set(VISEMES)
    assert set(recognise(names, "arkit").shapes) == set(ARKIT_MOUTH)
    assert set(NAMES) == {"auto", "none", *CONVENTIONS}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("grin", "not a mouth shape"), ("aa:loud", "with a gain"), ("aa:nan", "gain within")],
)
def test_a_wrong_link_is_refused(text, cause):
    assert link_from_text("KEY", "Big", "AA:0.5").shape == "aa"
    with pytest.raises(InputError, match=cause):
        link_from_text("KEY", "Big", text)
