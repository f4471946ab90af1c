import os

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from appliance.readings import Frame
from appliance.sources.camera.shared_frames import SharedFrame, SharedFrames, make_file


def both_ends():
    file = make_file()
    ends = SharedFrames(file), SharedFrames(file)
    os.close(file)
    return ends


def frame(level, side=8):
    padded = np.full((side, side + 4), level, np.uint8)
    return Frame(
        level, "yuv", (padded[:, :side], padded[::2, :side:2], padded[::2, :side:2]), full_range=True
    )


@given(st.lists(st.tuples(st.integers(0, 60), st.sampled_from([8, 8, 8, 4, 16])), min_size=20, max_size=60))
def test_pixels_never_change_while_any_part_of_them_is_held(story):
    camera, box = both_ends()
    held = {}
    for level, (place, side) in enumerate(story):
        sent = camera.put(frame(level, side))
        got = box.take(sent) if isinstance(sent, SharedFrame) else sent
        assert (got.t_s, got.width, got.full_range) == (level, side, True)
        held[place] = level, got.planes[level % 3][1:].T
        del got
        assert all((corner == level).all() for level, corner in held.values())


def test_a_slot_is_used_again_once_its_frame_is_dropped_and_a_full_store_holds_nothing_up():
    camera, box = both_ends()
    assert {box.take(shared := camera.put(frame(1))) and shared.slot for _ in range(40)} == {0}
    kinds = [type(camera.put(frame(1))) for _ in range(100)]
    assert (kinds[0], kinds[-1]) == (SharedFrame, Frame)


def test_a_box_that_is_a_second_behind_still_shares_and_the_memory_goes_back_once_it_catches_up():
    file = make_file()
    camera, box = SharedFrames(file), SharedFrames(file)

    def passed(level):
        return box.take(camera.put(Frame(0, "yuyv", (np.full((480, 640, 2), level, np.uint8),))))

    waiting = [passed(level) for level in range(30)]
    assert os.fstat(file).st_blocks * 512 > 18_000_000
    del waiting[12:], waiting[0]
    waiting.insert(0, passed(0))
    assert os.fstat(file).st_blocks * 512 < 8_000_000
    assert all((kept.planes[0] == level).all() for level, kept in enumerate(waiting))
    os.close(file)
