"""The map of the chapters: which lines it has, and where they run."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

from epilab.course.publishing.pages.chapter_map import direct, lay_out

books = st.dictionaries(st.integers(1, 18), st.lists(st.integers(1, 18), max_size=5))
quick = settings(max_examples=60, derandomize=True, deadline=None)


def reachable(needs):
    edges = np.zeros((19, 19))
    for chapter, before in needs.items():
        edges[chapter, [n for n in before if n in needs and n < chapter]] = 1
    return np.isfinite(shortest_path(edges))


@quick
@given(books)
def test_the_lines_imply_every_prerequisite_and_none_is_spare(needs):
    kept = direct(needs)
    assert (reachable(kept) == reachable(needs)).all()
    for chapter, before in kept.items():
        for n in before:
            assert not reachable(kept | {chapter: set(before) - {n}})[chapter, n]


@quick
@given(books)
def test_a_line_runs_unbroken_from_a_chapter_to_all_that_need_it(needs):
    kept, lanes, open_lines = direct(needs), {}, {}
    for row in lay_out(kept):
        assert row.above == open_lines
        assert all(row.above[lanes[n]] == n for n in kept[row.chapter])
        assert row.below.get(row.lane, row.chapter) == row.chapter, "a stop on another's line"
        lanes[row.chapter], open_lines = row.lane, row.below
    assert open_lines == {} and list(lanes) == sorted(needs)
