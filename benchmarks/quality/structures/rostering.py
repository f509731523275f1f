"""Rosters and timetables."""

import itertools

import numpy as np

from .data import sparse
from .modelling import binaries, dot, integers, model, one_each, products, total

SHORTAGE = 100  # the cost of a nurse too few; one too many costs 1


def _working_rules(x, weekends):
    """Return one nurse's rows, where `x` is days by shifts, from the earliest to the latest."""
    days, works = len(x), [total(day) for day in x]
    return [
        *(day <= 1 for day in works),
        total(x) >= 4 * days // 7,
        total(x) <= 5 * days // 7,
        *(x[d, -1] + total(x[d + 1, :-1]) <= 1 for d in range(days - 1)),  # rest after a night
        *(total(x[d : d + 6]) <= 5 for d in range(days - 5)),  # at most five days running
        *(works[d - 1] - works[d] + works[d + 1] >= 0 for d in range(1, days - 1)),  # two on
        *(works[d - 1] - works[d] + works[d + 1] <= 1 for d in range(1, days - 1)),  # two off
        *(works[d] - weekends[d // 7] <= 0 for d in range(days) if d % 7 >= 5),
        total(weekends) <= len(weekends) // 2,
    ]


def nurse_rostering(rng, nurses=16, weeks=4, shifts=3):
    """Roster nurses under working rules, with slacks on the cover and a cost for each wish."""
    x, weekends = binaries("x", (nurses, 7 * weeks, shifts)), binaries("weekend", (nurses, weeks))
    wanted = rng.integers(nurses // 6, nurses // 3 + 1, x.shape[1:])
    under, over = (integers(name, wanted.shape, upper=nurses) for name in ("under", "over"))
    return model(
        dot(sparse(rng, 1, 4, x.shape, 0.4), x) + dot(SHORTAGE, under) + total(over),
        rule=[row for n in range(nurses) for row in _working_rules(x[n], weekends[n])],
        cover=[
            total(x[:, d, s]) + under[d, s] - over[d, s] == wanted[d, s]
            for d, s in np.ndindex(wanted.shape)
        ],
    )


def sports_league(rng, teams=8):
    """Plan a double round robin, for the cheapest dates and the fewest breaks."""
    rounds, others = 2 * (teams - 1), 1 - np.eye(teams, dtype=int)
    x, is_break = binaries("x", (teams, teams, rounds)), binaries("break", (teams, rounds - 1))
    home = np.array([[dot(others[t], x[t, :, r]) for r in range(rounds)] for t in range(teams)])
    away = np.array([[dot(others[t], x[:, t, r]) for r in range(rounds)] for t in range(teams)])
    return model(
        dot(rng.integers(0, 10, x.shape) * others[:, :, None], x) + dot(5, is_break),
        match=one_each(x[others == 1]),
        play=[games == 1 for games in (home + away).flat],
        twice=[
            venue[t, r] + venue[t, r + 1] - is_break[t, r] <= 1
            for venue in (home, away)
            for t, r in np.ndindex(is_break.shape)
        ],
    )


def school_timetable(rng, classes=8, teachers=10, days=5, hours=5):
    """Fill each class's week with its lessons, at hours that suit the teachers."""
    week = np.array([rng.permutation(teachers)[:classes] for _ in range(days * hours)])
    lessons = np.array([np.bincount(taught, minlength=teachers) for taught in week.T])
    x, is_in = binaries("x", (classes, teachers, days, hours)), binaries("in", (teachers, days))
    courses, slots = np.argwhere(lessons), list(np.ndindex(days, hours))
    is_taught = lessons > 0
    dislike = rng.integers(0, 5, x.shape[1:]) * is_taught[:, :, None, None]
    return model(
        dot(dislike, x) + dot(10, is_in),
        lessons=[total(x[c, t]) == lessons[c, t] for c, t in courses],
        busy=[dot(is_taught[c], x[c, :, d, h]) == 1 for c in range(classes) for d, h in slots],
        teacher=[
            dot(is_taught[:, t], x[:, t, d, h]) - is_in[t, d] <= 0
            for t, (d, h) in itertools.product(range(teachers), slots)
        ],
        spread=[total(x[c, t, d]) <= 2 for c, t in courses for d in range(days)],
    )


def exam_timetable(rng, exams=96, periods=12, students=150):
    """Give each exam a period, so that no student has two at once and few have two close by."""
    hidden = np.arange(exams).reshape(periods, -1)  # a timetable with no clash
    sits = [rng.choice(hidden, 4, replace=False) for _ in range(students)]
    sits = [rng.permuted(options, axis=1)[:, 0] for options in sits]
    shared = np.zeros((exams, exams), dtype=int)
    for own in sits:
        shared[np.ix_(own, own)] += 1
    gap = abs(np.arange(periods)[:, None] - np.arange(periods))
    nearness = np.select([gap == 1, gap == 2, gap == 3], [4, 2, 1])
    weights = np.triu(shared, 1)[:, None, :, None] * nearness[:, None, :]
    x = binaries("x", (exams, periods))
    return model(
        products(weights, x[:, :, None, None], x),
        period=one_each(x),
        clash=[total(x[own, p]) <= 1 for own in sits for p in range(periods)],
    )
