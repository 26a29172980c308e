# SPDX-License-Identifier: GPL-3.0-or-later
"""Random matrices, written in every form and spelling, never come back as others."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.multiuser import InputError, Matrix

CASES = 400


def random_support(rng, most_rows=6, most_information=8):
    """No row or column is empty."""
    rows = rng.randint(2, most_rows)
    columns = rows + rng.randint(1, most_information)
    density = rng.choice([0.3, 0.6, 1])
    support = np.array(
        [[rng.random() < density for _ in range(columns)] for _ in "." * rows]
    )
    for column in range(columns):
        support[[column % rows, rng.randrange(rows)], column] = True
    return support.astype(int)


def with_header(rng, names, rows):
    """A list with its columns in any order, or else in the usual one with no header."""
    if rng.random() < 0.3:
        return rows
    order = rng.sample(range(len(names)), len(names))
    return [[row[i] for i in order] for row in [[rng.choice(n) for n in names], *rows]]


def with_labels(rng, rows):
    first, width = rng.randint(0, 1), len(rows[0])
    numbers = list(range(first, first + width))
    return rng.choice(
        [
            rows,
            rows,
            [[len(rows), width], *rows],
            [[f"V{n}" for n in numbers], *rows],
            [numbers, *rows] if width > 3 else rows,
            [["", *numbers], *([first + r, *row] for r, row in enumerate(rows))],
        ]
    )


INDEX_NAMES = ("row", "Row index", "check", "i"), ("column", "Col", "bit", "j")


# Each form returns its rows, what a user knows of them, and a test of the matrix.
def equal_to(dense):
    return lambda found: np.array_equal(found, dense)


def dense(rng, support):
    return with_labels(rng, support.tolist()), {}, equal_to(support)


def unspaced(rng, support):
    return [["".join(map(str, row))] for row in support], {}, equal_to(support)


def ones(rng, support):
    places = (np.argwhere(support) + rng.randint(0, 1)).tolist()
    places.sort(key=lambda place: place[:: rng.choice([1, -1])])
    return with_header(rng, INDEX_NAMES, places), {}, equal_to(support)


def adjacency(rng, support):
    if support.all():
        support[0, 1] = 0  # lists of all indices would be the shifts of a Latin square
    by_bits, first = rng.random() < 0.5, rng.randint(0, 1)
    lists = [list(np.flatnonzero(r) + first) for r in (support.T if by_bits else support)]
    if rng.random() < 0.3:
        lists = [rng.sample(one, len(one)) for one in lists]
    width = max(map(len, lists))
    # Pairs alone would be a list of the ones.
    pad = rng.choice([[-1], [first - 1]] + [[]] * (width > 2))
    rows = [one + pad * (max(width, 3) - len(one)) for one in lists]
    return rows, {"layout": "adjacency", "transposed": by_bits}, equal_to(support)


def alist(rng, support):
    sides = [[list(np.flatnonzero(r) + 1) for r in m] for m in (support.T, support)]
    degrees = [list(map(len, side)) for side in sides]
    rows = [support.shape[::-1], list(map(max, degrees)), *degrees, *sides[0], *sides[1]]
    return rows, {}, equal_to(support)


def random_shifts(rng, support):
    size = rng.randint(8, 64)
    shifts = np.where(support, np.vectorize(lambda _: rng.randrange(size))(support), -1)
    unit = np.eye(size, dtype=int)
    blocks = [[np.roll(unit, s, 1) * (s >= 0) for s in row] for row in shifts]
    return shifts, {"layout": "shifts", "lifting": size}, equal_to(np.block(blocks))


def shifts(rng, support):
    table, known, is_right = random_shifts(rng, support)
    zero_block = rng.choice([-1, "-", "–", "−1"])
    rows = [[zero_block if s < 0 else s for s in row] for row in table]
    return with_labels(rng, rows), known, is_right


def shift_list(rng, support):
    table, known, is_right = random_shifts(rng, support)
    first = rng.randint(0, 1)
    rows = [[r + first, c + first, table[r, c]] for r, c in np.argwhere(support)]
    return with_header(rng, [*INDEX_NAMES, ("shift", "V")], rows), known, is_right


def qc(rng, support):
    table, known, is_right = random_shifts(rng, support)
    return [[*table.shape[::-1], known["lifting"]], *table], known, is_right


def base_graph(rng, _):
    size, support = rng.randint(8, 12), random_support(rng, 3, 3)
    base = support * np.vectorize(lambda _: rng.choice([1, 1, 1, 2, 3]))(support)
    base[0, 0] = 2  # or it would be a matrix of its own

    def is_right(found):
        return found.shape == tuple(size * np.array(base.shape)) and np.all(
            found.reshape(len(base), size, -1, size).sum(3) == base[:, None]
        )

    return base.tolist(), {"layout": "base-graph", "lifting": size}, is_right


def spelt(rng, rows):
    """The bytes of a file."""
    has_words = any(cell == "" or str(cell)[0].isalpha() for cell in rows[0])
    separator = rng.choice(
        [",", ", ", ";", "\t"] + [" ", "  "] * ("" not in list(rows[0]))
    )
    quote = rng.choice(["", "", '"'])
    lines = [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    if not has_words and not quote and separator in ", " and rng.random() < 0.3:
        lines = ["H = [", *(f"[{line}]," for line in lines), "]"]
    title = rng.choice([[], [], ["# Größe"], ["Code of 2024", ""], ["Table 7: rate 1/2"]])
    end = rng.choice(["\n", "\r\n"])
    text = end.join(title + lines) + rng.choice([end, end, 2 * end, ""])
    encodings = ["utf-8", "utf-8-sig", "utf-16"] + ["cp1252"] * ("−" not in text)
    return text.encode(rng.choice(encodings))


def advised_by(error, known):
    """The options to try next: each flag that the message names, as the user knows it."""
    advice = error.partition("if it holds labels, remove it")[0]
    flags = re.findall(r"--(lifting|transposed|layout)(?: ([a-z-]+))?", advice)
    for flag, value in flags:
        if flag == "lifting":
            yield {flag: known.get(flag, 16)}
        elif flag == "transposed" or value == known.get(flag):
            yield {flag: known.get(flag, False)}


FORMS = dense, unspaced, ones, adjacency, alist, shifts, shift_list, qc, base_graph


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_comes_back_or_is_refused(form):
    cases = CASES // 10 if form is base_graph else CASES  # which are slow to lift
    read = 0
    for seed in range(cases):
        rng = random.Random(seed)
        rows, known, is_right = form(rng, random_support(rng))
        path = Path(f"{seed}.txt")
        path.write_bytes(spelt(rng, rows))
        tries, was_read = [{}], False
        for options in tries:
            try:
                found = Matrix.load(path, **options).to_dense()
            except InputError as error:
                more = (options | flag for flag in advised_by(str(error), known))
                tries += [one for one in more if one not in tries]
                continue
            assert is_right(found), (seed, options, path.read_bytes())
            was_read = True
        read += was_read
    assert read > 0.7 * cases
