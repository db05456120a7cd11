"""Which tracklets show the same person. In doubt they stay apart, so that no bystander is dubbed.

Within a shot, place and appearance tell. Across shots the face recogniser does.
"""

from bisect import bisect_right
from itertools import combinations

import numpy as np

from ..geometry import Array, smoothstep
from .appearance import PLAUSIBLY_SAME, SURELY_SAME, Appearance, distances
from .identity import AlignedFace, identities_of
from .results import FaceScan
from .tracklets import Tracklet, split_at_identity_switches, spread

# A face that is back within this time, about where it was, is given the benefit of the doubt.
_RETURN_SECONDS = 2.0
_RETURN_DISTANCE = 0.5
_RETURN_DISTANCE_PER_SECOND = 1.0
# A match counts only if nobody known to be someone else comes within this of it.
_RIVAL_MARGIN = 0.06
# Shorter glimpses that match nobody are not listed: they cannot be dubbed, and some are no faces.
_LEAST_SECONDS = 0.3
# The recogniser gives one person 0.45 or more, and two people 0.35 or less.
SAME_IDENTITY = 0.4
# One view of a turned head says little, so more of those are averaged.
_VIEWS_PER_SHOT, _TURNED_VIEWS_PER_SHOT = 4, 12
# It sees all profiles as somewhat alike, so a pair of them has to score this much more.
_PROFILE_PENALTY, _PROFILE_FRONTALITY = 0.2, (0.75, 0.5)
# A profile scores less against the same face from the front, so this pair needs less.
_ONE_TURNED_ALLOWANCE = 0.05
# A cut back to the same set-up looks the same, which makes up for a face that is hard to read.
_SAME_APPEARANCE_BONUS = 0.25


def gather_people(
    tracklets: list[Tracklet], shots: tuple[range, ...], seconds: Array
) -> list[FaceScan]:
    """One face for each person, from the left."""
    starts = [shot.start for shot in shots]
    within_shots = []
    for tracklet in (
        part for whole in tracklets for part in split_at_identity_switches(whole, _are_one)
    ):
        for shot in shots[
            bisect_right(starts, tracklet.start) - 1 : bisect_right(starts, tracklet.stop - 1)
        ]:
            part = tracklet.part(shot.start, shot.stop)
            if part.appearances:
                within_shots.append(part)
    within_shots.sort(key=lambda tracklet: tracklet.start)
    faces = [_as_face(group, len(seconds)) for group in _group(within_shots, starts, seconds)]
    frame_seconds = float(np.median(np.diff(seconds))) if len(seconds) > 1 else 1.0
    least_frames = min(_LEAST_SECONDS / max(frame_seconds, 1e-3), len(seconds) / 2)
    faces = [face for face in faces if len(face.seen) >= least_frames]
    return sorted(faces, key=_first_place)


def _first_place(face: FaceScan) -> float:
    """Where the face is on first showing. A mean would let people who cross swap numbers."""
    return float(face.seen_points[0, :, 0].mean())


def _as_face(tracklets: list[Tracklet], length: int) -> FaceScan:
    return FaceScan(
        length,
        np.concatenate([np.arange(tracklet.start, tracklet.stop) for tracklet in tracklets]),
        np.array([points for tracklet in tracklets for points in tracklet.points], np.float32),
        np.array([value for tracklet in tracklets for value in tracklet.confidence], np.float32),
        np.array([tracklet.start for tracklet in tracklets]),
    )


def _gallery_distance(first: Appearance, second: Appearance) -> float:
    """A quarter of the smaller gallery must find a match this near: one lucky pair is too few."""
    table = distances(first, second)
    best = np.sort(table.min(axis=int(table.shape[0] <= table.shape[1])))
    return float(best[len(best) // 4])


def _returns(before: Tracklet, after: Tracklet, starts: list[int], seconds: Array) -> bool:
    """Whether `after` begins soon after `before` ends, near it, and in the same shot."""
    away_seconds = seconds[after.start] - seconds[before.stop - 1]
    radius = _RETURN_DISTANCE + _RETURN_DISTANCE_PER_SECOND * away_seconds
    return bool(
        0 < away_seconds <= _RETURN_SECONDS
        and bisect_right(starts, before.start) == bisect_right(starts, after.start)
        and before.crops[-1].distance(after.crops[0]) < radius
    )


class _Person:
    def __init__(self, tracklet: Tracklet) -> None:
        self.tracklets = [tracklet]
        self.gallery = tracklet.gallery()

    def absorb(self, tracklets: list[Tracklet]) -> None:
        self.tracklets = sorted(self.tracklets + tracklets, key=lambda tracklet: tracklet.start)
        self.gallery = spread(
            [
                appearance
                for tracklet in self.tracklets
                for appearance in tracklet.appearances.values()
            ]
        )

    def is_seen_with(self, other: "_Person") -> bool:
        return any(
            a.start < b.stop and b.start < a.stop for a in self.tracklets for b in other.tracklets
        )


def _group(tracklets: list[Tracklet], starts: list[int], seconds: Array) -> list[list[Tracklet]]:
    """Join tracklets within each shot, and then the people of all shots."""
    by_shot: dict[int, list[_Person]] = {}
    for tracklet in tracklets:
        by_shot.setdefault(bisect_right(starts, tracklet.start), []).append(_Person(tracklet))
    seen = [each for people in by_shot.values() for each in _join(people, starts, seconds)]
    if all(first.is_seen_with(second) for first, second in combinations(seen, 2)):
        return [person.tracklets for person in seen]
    lengths = np.array([sum(map(len, person.tracklets)) for person in seen])
    return [
        sorted(
            (tracklet for index in group for tracklet in seen[index].tracklets),
            key=lambda tracklet: tracklet.start,
        )
        for group in cluster(_affinities(seen), np.sqrt(lengths), SAME_IDENTITY)
    ]


def _best_views(person: _Person) -> list[AlignedFace]:
    """The most frontal views, spread over time."""
    every = [
        aligned_face
        for tracklet in person.tracklets
        for aligned_face in tracklet.aligned_faces.values()
    ]
    is_frontal = np.median([each.frontality for each in every]) >= _PROFILE_FRONTALITY[0]
    count = _VIEWS_PER_SHOT if is_frontal else _TURNED_VIEWS_PER_SHOT
    parts = np.array_split(np.arange(len(every)), min(len(every), count))
    return [max((every[row] for row in rows), key=lambda each: each.frontality) for rows in parts]


def _identities(people: list[_Person]) -> tuple[Array, Array]:
    """A unit vector for each person, and how frontal their best view is."""
    best = [_best_views(person) for person in people]
    found = iter(identities_of([each for own in best for each in own]))
    totals = np.array([sum(next(found) * each.frontality**2 for each in own) for own in best])
    frontality = np.array([max(each.frontality for each in own) for own in best])
    return totals / (np.linalg.norm(totals, axis=1, keepdims=True) + 1e-9), frontality


def recognised(identities: Array, frontality: Array) -> Array:
    """How surely each pair of unit vectors is one person, allowing for turned heads."""
    turned = smoothstep(*_PROFILE_FRONTALITY, frontality)
    table = (identities @ identities.T - _PROFILE_PENALTY * np.outer(turned, turned)).astype(float)
    return table + _ONE_TURNED_ALLOWANCE * np.abs(turned[:, None] - turned)


def _affinities(people: list[_Person]) -> Array:
    """How surely each pair is one person. Two who are seen together never are."""
    table = recognised(*_identities(people))
    for (row, first), (column, second) in combinations(enumerate(people), 2):
        is_near_miss = 0 < SAME_IDENTITY - table[row, column] < _SAME_APPEARANCE_BONUS
        if first.is_seen_with(second):
            table[row, column] = -np.inf
        elif is_near_miss and _gallery_distance(first.gallery, second.gallery) < SURELY_SAME:
            table[row, column] += _SAME_APPEARANCE_BONUS
        table[column, row] = table[row, column]
    return table


def _are_one(first: Tracklet, second: Tracklet) -> bool:
    return bool(_affinities([_Person(first), _Person(second)])[0, 1] >= SAME_IDENTITY)


def cluster(affinities: Array, weights: Array, least: float) -> list[list[int]]:
    """Join the pair of groups with the highest mean affinity, while that is at least `least`.

    An affinity of minus infinity keeps two apart, whoever else joins them.
    """
    table, weights = affinities.copy(), weights.astype(float)
    np.fill_diagonal(table, -np.inf)
    groups = {index: [index] for index in range(len(table))}
    while table.max(initial=-np.inf) >= least:
        pair = kept, gone = sorted(divmod(int(table.argmax()), len(table)))
        table[kept] = table[:, kept] = np.average(table[pair], axis=0, weights=weights[pair])
        table[gone] = table[:, gone] = -np.inf
        weights[kept] += weights[gone]
        groups[kept] += groups.pop(gone)
    return list(groups.values())


def _join(newcomers: list[_Person], starts: list[int], seconds: Array) -> list[_Person]:
    """Take one shot's tracklets in turn, each as someone seen before or as someone new."""
    known: list[_Person] = []
    for person in newcomers:
        scores = {other: _gallery_distance(person.gallery, other.gallery) for other in known}
        near = sorted((p for p in known if scores[p] < PLAUSIBLY_SAME), key=scores.__getitem__)
        for other in near:
            returns = any(
                _returns(tracklet, person.tracklets[0], starts, seconds)
                for tracklet in other.tracklets
            )
            if (scores[other] >= SURELY_SAME and not returns) or other.is_seen_with(person):
                continue
            if scores[other] >= SURELY_SAME and _are_plainly_two(person, other):
                continue
            if not _has_rival(person, other, near, newcomers, scores):
                other.absorb(person.tracklets)
                break
        else:
            known.append(person)
    return known


def _are_plainly_two(first: _Person, second: _Person) -> bool:
    """Whether the recogniser sees both from the front, and sees two people."""
    (one, other), frontality = _identities([first, second])
    is_frontal = bool(frontality.min() >= _PROFILE_FRONTALITY[0])
    return is_frontal and float(one @ other) < SAME_IDENTITY - _RIVAL_MARGIN


def _has_rival(
    person: _Person,
    match: _Person,
    near: list[_Person],
    newcomers: list[_Person],
    scores: dict[_Person, float],
) -> bool:
    """Whether either of a pair is about as like a third, who cannot be the other of the pair."""
    limit = scores[match] + _RIVAL_MARGIN
    if any(
        other is not match
        and scores[other] < limit
        and other.is_seen_with(match)
        and not other.is_seen_with(person)
        for other in near
    ):
        return True
    return any(
        other is not person
        and other.is_seen_with(person)
        and not other.is_seen_with(match)
        and _gallery_distance(other.gallery, match.gallery) < limit
        for other in newcomers
    )
