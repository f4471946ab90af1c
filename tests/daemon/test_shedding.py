from appliance.daemon.shedding import Load


def causes(backlogs_s, hot=False):
    load = Load()
    return [load.see(now_s, backlog_s, hot) or load.cause for now_s, backlog_s in enumerate(backlogs_s)]


def test_a_hiccup_now_and_then_sheds_nothing():
    assert set(causes([0.5, 0.5, *[0] * 10] * 20)) == {""}


def test_falling_behind_sheds_soon_and_is_given_up_slowly():
    seen = causes([0.3] * 5 + [0] * 100)
    assert seen[:2] == ["", ""]
    assert set(seen[2:65]) == {"too slow"}
    assert seen[-1] == ""


def test_heat_sheds_at_once_and_says_so():
    load = Load()
    load.see(0, 0, hot=True)
    assert load.check().level == "warning" and "too hot" in load.check().finding
