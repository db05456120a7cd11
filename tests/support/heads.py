"""Whole heads with known motion, made from a front and a side photo, to be filmed in profile.

They wear lipstick and stand before green and blue stripes, so that lips and background can be told
from their colour alone.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import Delaunay

from lipdub.core.face import generic
from lipdub.core.face.keys import opening_profile
from lipdub.core.face.landmarks import (
    CHIN,
    LIPS,
    LOWER_LIP_ROWS,
    MESH_POINTS,
    NOSE_TIP,
    OUTLINE,
    UPPER_LIP_ROWS,
)
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.face.pose import Pose
from lipdub.core.fit.references import fit_face
from lipdub.core.geometry import smoothstep
from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.track.track import FaceTrack

RATE, SIZE, SPAN_PX = 25, (416, 416), 105.0
CAVITY, TEETH, LIPSTICK = (32, 22, 20), (205, 198, 180), np.array([1.1, 0.36, 0.72])
FINER = 2
# Colour is stored at half size, and so bleeds this far.
SLACK_PX = 2.0
UPPER, LOWER = list(UPPER_LIP_ROWS[0]), list(LOWER_LIP_ROWS[0])


def speech(count, seed):
    """Key values for syllables of uneven length and size, with closures between."""
    random, values = np.random.default_rng(seed), np.zeros((count, len(KEY_NAMES)))
    beats = np.cumsum(np.r_[0, random.uniform(3, 5, count)])
    openings = random.uniform(0.15, 0.5, len(beats)) * (np.arange(len(beats)) % 2)
    phase = np.interp(np.arange(count), beats, np.arange(len(beats)))
    eased = np.floor(phase) + smoothstep(0, 1, phase % 1)
    values[:, 0] = np.interp(eased, np.arange(len(beats)), openings)
    values[:, 1] = np.interp(eased, np.arange(len(beats)), random.normal(0, 0.15, len(beats)))
    return values


def acting(face, yaw_degrees, values):
    """A track that sways a little about a yaw for each frame."""
    count = len(values)
    phase = np.arange(count) / 8
    turns = np.radians(np.c_[3 * np.sin(phase), yaw_degrees + 0 * phase, 2 * np.sin(0.7 * phase)])
    drift = SPAN_PX * np.c_[0.08 * np.sin(0.8 * phase), 0.03 * np.sin(1.3 * phase)]
    pose = Pose.from_angles(turns, np.array(SIZE) / 2 + drift, np.full(count, SPAN_PX))
    return FaceTrack(face, np.arange(count) / RATE, pose, values, np.ones(count), (range(count),))


def backdrop():
    y, x = np.indices(SIZE[::-1]) / SPAN_PX
    stripes = smoothstep(-0.3, 0.3, np.sin(14 * y + 5 * x))[..., None]
    return np.array([50, 95, 150]) + stripes * np.array([30, 65, -20])


def is_lip(picture):
    red, green, blue = np.moveaxis(picture.astype(float), -1, 0)
    return (red > 2.2 * green + 10) & (blue > 1.25 * green)


@dataclass
class Head:
    """The mask, and `skull` vertices that close it. Each vertex has a place in both photos."""

    face: Face
    skull: np.ndarray
    triangles: np.ndarray
    photos: list
    places: np.ndarray

    @classmethod
    def of(cls, front, side):
        fit = fit_face(open_clip(front), open_clip(side))
        rest, photos = fit.face.rest, [next(open_clip(p).frames()).view8() for p in (front, side)]
        backdrop_level = np.median(photos[1][:, :20, 2])
        person = (cv2.GaussianBlur(photos[1][..., 2], (0, 0), 2) < 0.87 * backdrop_level).view("u1")
        contour = max(cv2.findContours(person, cv2.RETR_EXTERNAL, 1)[0], key=len)
        person = cv2.erode(cv2.fillPoly(0 * person, [contour], 1), np.ones((7, 7)))
        skull, triangles = _skull(rest, fit.side, person)
        every = np.vstack([rest, skull])
        # Skin that is edge on in the side photo must not take the backdrop's colour.
        _, nearest = cv2.distanceTransformWithLabels(1 - person, cv2.DIST_L2, 5, labelType=1)
        photos[1] = photos[1][person > 0][nearest - 1]
        zoom = FINER * SPAN_PX / float(fit.pose.span_px)
        frontal = np.r_[smoothstep(0.45, 0.8, generic.normals()[:, 2]), np.zeros(len(skull))]
        places = zoom * np.c_[fit.pose.project(every), fit.side.project(every[:, [2, 1]])]
        photos = [
            cv2.resize(p, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA) for p in photos
        ]
        return cls(Face(rest), skull, triangles, photos, np.c_[places, frontal])

    def picture(self, pose, values):
        """The RGB picture, and the head's share of each pixel."""
        shape = self.face.shape(values)
        inside, strips, colours = _inside(shape, MESH_POINTS + len(self.skull))
        placed = pose.to_picture(np.vstack([shape, self.skull, inside]))
        placed[:, :2] = (placed[:, :2] + 0.5) * FINER - 0.5
        corners = placed[np.vstack([self.triangles, strips])]
        which = np.full(np.array(SIZE[::-1]) * FINER, len(corners), np.int32)
        outlines = np.round(corners[..., :2] * 16).astype(np.int32)
        for index in np.argsort(corners[..., 2].mean(axis=1)).tolist():
            cv2.fillConvexPoly(which, outlines[index], index, cv2.LINE_8, 4)

        skin = len(self.triangles)
        flat = np.dstack([corners[:skin, :, :2], np.ones((skin, 3))])
        maps = np.linalg.solve(flat + 1e-6 * np.eye(3), self.places[self.triangles]).astype("f4")
        y, x = np.indices(which.shape, np.float32)
        at = np.minimum(which, skin - 1)
        fields = [
            maps[:, 0, k][at] * x + maps[:, 1, k][at] * y + maps[:, 2, k][at] for k in range(5)
        ]
        front, side = (
            cv2.remap(
                photo, *fields[2 * k : 2 * k + 2], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
            )
            for k, photo in enumerate(self.photos)
        )
        share = np.clip(fields[4], 0, 1)
        image = cv2.blendLinear(front, side, share, 1 - share)
        lips = np.isin(self.triangles, LIPS).all(axis=1)[at]
        image[lips] = np.clip((0.6 * image[lips][:, :1] + 60) * LIPSTICK, 0, 255)
        # The far cheek is seen from inside through the open mouth.
        mask = np.arange(skin) < len(generic.triangles())
        image[(mask & (np.linalg.det(flat) > 0))[at] & _between_lips(placed, which.shape)] = CAVITY
        image[which >= skin] = np.vstack([colours, [0, 0, 0]])[which[which >= skin] - skin]
        image, head = (
            cv2.resize(each, SIZE, interpolation=cv2.INTER_AREA)
            for each in (image, (which < len(corners)).astype("f4"))
        )
        return np.clip(image + (1 - head[..., None]) * backdrop(), 0, 255).astype("u1"), head

    def distances(self, pose, values):
        """Each pixel's distance from the head, to which the space between the lips belongs."""
        points = pose.project(np.vstack([self.face.shape(values), self.skull]))
        head = _between_lips(points, SIZE[::-1]).view("u1")
        for triangle in np.round(points[self.triangles] * 16).astype(np.int32):
            cv2.fillConvexPoly(head, triangle, 1, cv2.LINE_8, 4)
        return cv2.distanceTransform(1 - head, cv2.DIST_L2, 5)

    def film(self, path, track):
        """Write `track` as a compressed video with grain."""
        random = np.random.default_rng(0)
        with open_preview_writer(path, *SIZE, RATE) as writer:
            for index, values in enumerate(track.values):
                image = cv2.GaussianBlur(self.picture(track.pose[index], values)[0], (0, 0), 0.5)
                writer.write(np.clip(image + random.normal(0, 2, image.shape), 0, 255).astype("u1"))
        return path


def _between_lips(placed, shape):
    hull = cv2.convexHull(np.round(placed[UPPER + LOWER, :2]).astype(np.int32))
    return cv2.fillConvexPoly(np.zeros(shape, np.uint8), hull, 1) > 0


def _skull(rest, view, person):
    """The side photo behind the mask, blown up on both sides to meet the mask's edge."""
    span = abs(view.turn)
    depth = cv2.distanceTransform(person, cv2.DIST_L2, 5) / span
    rims = [cv2.findContours((depth > d).view("u1"), 0, 1)[0] for d in (0, 0.06, 0.2, 0.45, 0.8)]
    pixels = np.vstack([max(rim, key=len)[:: round(0.12 * span), 0] for rim in rims if rim])
    flat = view.unproject(pixels.astype(float))
    halves = [list(OUTLINE[:19]), [*OUTLINE[18:], OUTLINE[0]]]
    edge = rest[halves[0]][:, [2, 1]]
    face = np.vstack([edge, edge[-1] + (3, -0.1), edge[0] + (3, 0)]).astype("f4")

    def outside(points):
        return np.array([-cv2.pointPolygonTest(face, point, True) for point in points.tolist()])

    kept = outside(flat) > 0.07
    flat, deep = flat[kept], depth[pixels[kept, 1], pixels[kept, 0]]
    width = 0.85 * np.sqrt(1 - (1 - np.clip(deep / 0.9 - 0.03, 0, 1)) ** 2)
    width *= 1 - 0.3 * smoothstep(-0.4, -1.0, flat[:, 1])
    skull, triangles = [], [generic.triangles()]
    for half in halves:
        first = MESH_POINTS + sum(map(len, skull))
        skull.append(np.c_[np.sign(rest[half[9], 0]) * width, flat[:, ::-1]])
        points = np.vstack([rest[half][:, [2, 1]], flat])
        found = Delaunay(points).simplices
        middles = points[found].mean(axis=1)
        x, y = np.clip(view.project(middles), 0, np.array(person.shape[::-1]) - 1).astype(int).T
        found = found[(outside(middles) > 0) & (person[y, x] > 0)]
        triangles.append(np.r_[half, first + np.arange(len(flat))][found])
    return np.vstack(skull), np.vstack(triangles)


def _inside(shape, first):
    """Upper teeth and a dark wall, both set back so that the background shows between the lips."""
    back = opening_profile()[:, None] * np.array([0, 0, 1.0])
    upper, lower = shape[UPPER], shape[LOWER]
    tips = upper + (lower - upper) * np.minimum(0.04 / (upper - lower + 1e-6)[:, 1:2].clip(1e-6), 1)
    rows = [upper - 0.06 * back, tips - 0.06 * back, upper - 0.09 * back, lower - 0.09 * back]
    count = len(UPPER)
    strip = np.array(
        [(k, k + count + n, k + 1 + count * (1 - n)) for k in range(count - 1) for n in (0, 1)]
    )
    colours = np.repeat([TEETH, CAVITY], len(strip), axis=0)
    return np.vstack(rows), first + np.vstack([strip, strip + 2 * count]), colours


def seen_gap(picture, truth, index):
    """The height in spans of teeth, darkness and background that shows above the lower lip."""
    pose, gaps = truth.pose[index], []
    steps = np.linspace(-0.04, 0.32, 145)
    for column in (6, 7) if pose.view[0] > 0 else (3, 4):
        points = truth.face.rest[UPPER[column]] - steps[:, None] * np.array([0, 1, 0.3])
        x, y = pose.project(points).astype("f4").T[:, None]
        line = cv2.remap(picture, x, y, cv2.INTER_LINEAR)[0]
        lip = is_lip(line)
        warmth = line[:, 0].astype(float) - line[:, 1]
        gaps.append(smoothstep(45, 15, warmth[: np.flatnonzero(lip).max(initial=0)]).sum())
    return float(np.mean(gaps) * (steps[1] - steps[0]))


class Scores(NamedTuple):
    """How a dub's pixels compare with the head that really says the new words."""

    follow: float
    """The correlation of the gap between the lips with the wanted one."""
    undubbed: float
    """The same for the plate."""
    legible: float
    """The same for the plate against its own gap, which is the most that `follow` can show."""
    swing: float
    """The size of the gap's motion over the wanted one's."""
    outside: int
    """Lip pixels, in all frames, more than `SLACK_PX` outside the head."""
    furthest: float
    """The most pixels by which one lies outside."""
    dragged: float
    """The mean change, in 8-bit levels, of the background ahead of the face."""
    dubbed: float
    """The share of frames that changed."""


def score(head, plate, result, old, new):
    """`old` is the track that `plate` shows, and `new` the one that `result` should."""
    rows = []
    for before, after in zip(open_clip(plate).frames(), open_clip(result).frames(), strict=True):
        index, was, now = before.index, before.view8(), after.view8()
        pose, shape = new.pose[index], head.face.shape(new.values[index])
        to_old, to_new = (
            head.distances(each.pose[index], each.values[index]) for each in (old, new)
        )
        y, x = np.indices(to_new.shape)
        (_, nose_y), (chin_x, chin_y) = pose.project(shape[[NOSE_TIP, CHIN]])
        ahead = (
            ((x - chin_x) * -np.sign(pose.view[0]) > 0.05 * SPAN_PX) & (y > nose_y) & (y < chin_y)
        )
        ahead &= (np.minimum(to_old, to_new) > 0.1 * SPAN_PX) & (to_new < 0.3 * SPAN_PX)
        beyond = to_new[is_lip(now)]
        rows.append(
            (
                *(seen_gap(picture, new, index) for picture in (now, was)),
                (beyond > SLACK_PX).sum(),
                beyond.max(initial=0),
                cv2.absdiff(was, now)[ahead].mean()
                if ahead.any() and abs(pose.view[0]) > 0.8
                else np.nan,
                (was != now).any(),
            )
        )
    gaps, old_gaps, outside, furthest, dragged, changed = np.array(rows).T
    wanted = lip_gap(new.values)
    follow, undubbed = (np.corrcoef(each, wanted)[0, 1] for each in (gaps, old_gaps))
    legible = np.corrcoef(old_gaps, lip_gap(old.values))[0, 1]
    swing = gaps.std() / wanted.std()
    return Scores(
        follow,
        undubbed,
        legible,
        swing,
        outside.sum(),
        furthest.max(),
        np.nanmean(dragged),
        changed.mean(),
    )
