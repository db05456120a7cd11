"""A drawn face that the network does not see, and pins for its mouth."""

import cv2
import numpy as np

from lipdub.core.track.pins.points import PIN_NAMES, Pins

SIZE = (480, 420)
INK, SKIN, LIP = (30, 25, 40), (120, 200, 110), (200, 60, 90)
POINTS = {
    "right_mouth_corner": (170, 272),
    "left_mouth_corner": (310, 272),
    "upper_lip_outer": (240, 274),
    "upper_lip_inner": (240, 286),
    "lower_lip_inner": (240, 286),
    "lower_lip_outer": (240, 302),
    "chin": (240, 360),
}


def cartoon_pins(flat=True):
    return Pins({0: {PIN_NAMES[name]: place for name, place in POINTS.items()}}, flat=flat)


def cartoon():
    """uint8 RGB: a wide green head with one eye and a smile."""
    image = np.full((SIZE[1], SIZE[0], 3), (250, 235, 190), np.uint8)
    for x in range(0, SIZE[0], 60):
        image[:, x : x + 14] = (240, 215, 160)

    def blob(centre, radii, colour):
        cv2.ellipse(image, centre, radii, 0, 0, 360, colour, -1, cv2.LINE_AA)
        cv2.ellipse(image, centre, radii, 0, 0, 360, INK, 2, cv2.LINE_AA)

    blob((240, 430), (90, 100), (70, 90, 190))
    blob((240, 210), (190, 150), SKIN)
    blob((240, 130), (52, 44), (255, 255, 255))
    blob((250, 134), (16, 16), INK)
    for centre in ((222, 222), (258, 222), (130, 170), (345, 150), (160, 110), (330, 205)):
        blob(centre, (6, 5), (60, 130, 70))
    across = np.linspace(-1, 1, 41)

    def curve(middle):
        points = np.c_[240 + 70 * across, 272 + (middle - 272) * (1 - across**2)]
        return np.round(points * 16).astype(np.int32)

    lips = np.vstack([curve(274), curve(302)[::-1]])
    cv2.fillPoly(image, [lips], LIP, cv2.LINE_AA, 4)
    cv2.polylines(image, [lips, curve(286)], False, INK, 2, cv2.LINE_AA, 4)
    return image
