"""What is shelved together, and what a new run records of it."""

from analysis.pipeline import Pipeline
from config.common.times import SECOND
from tests.support.rigs import HEALTHY, NEAR, OVER, START, changed, jet_text, model_of, next_run, scans_of

CHOKED = changed(OVER, discharge=200_000)
ALL_THREE = ("cavitation", "choke", "cavitation_warning")


class Rig:
    """A pump that has run freely for ten seconds."""

    def __init__(self):
        self.pipeline, self.scans = Pipeline(model_of(jet_text())), 0
        self.board = self.pipeline.board
        self.hold(HEALTHY, 10)

    def hold(self, row, seconds):
        for _ in range(seconds):
            self.pipeline.process(scans_of([row] * 10, self.scans))
            self.scans += 10

    @property
    def now(self):
        return START + self.scans * SECOND // 10

    @property
    def states(self):
        return [self.board.alarms[name].state for name in ALL_THREE]


def test_followers_are_shelved_and_unshelved_with_their_leader():
    rig = Rig()
    rig.hold(CHOKED, 5)
    assert [event.alarm for event in rig.board.shelve("cavitation", rig.now, 5)] == list(ALL_THREE)
    rig.board.shelve("cavitation", rig.now, 600)
    rig.hold(CHOKED, 10)
    assert rig.states == ["shelved"] * 3
    assert [event.alarm for event in rig.board.unshelve("cavitation", rig.now)] == list(ALL_THREE)
    assert rig.states == ["unacknowledged"] * 3


def test_a_follower_that_comes_later_is_shelved_until_the_same_moment():
    rig = Rig()
    rig.board.shelve("cavitation", rig.now, 10)
    rig.hold(CHOKED, 8)
    assert rig.states == ["shelved"] * 3
    rig.hold(CHOKED, 3)
    assert rig.states == ["unacknowledged"] * 3


def test_a_follower_that_comes_without_its_leader_still_sounds():
    rig = Rig()
    rig.board.shelve("cavitation", rig.now, 600)
    rig.hold(NEAR, 2)
    assert rig.states == ["shelved", "normal", "unacknowledged"]


def test_what_the_operator_did_to_a_follower_holds():
    rig = Rig()
    rig.hold(CHOKED, 5)
    rig.board.shelve("cavitation_warning", rig.now, 3600)
    rig.board.shelve("cavitation", rig.now, 600)
    rig.board.unshelve("choke", rig.now)
    rig.hold(CHOKED, 2)
    assert rig.states == ["shelved", "unacknowledged", "shelved"]
    rig.board.unshelve("cavitation", rig.now)
    assert rig.states == ["unacknowledged", "unacknowledged", "shelved"]


def test_the_next_run_records_a_shelf_with_the_time_that_is_left():
    rig = Rig()
    rig.board.shelve("choke", rig.now, 600)
    rig.hold(HEALTHY, 20)
    [event] = next_run(rig.pipeline).board.standing(rig.now)
    assert (event.alarm, event.event, event.message[:10]) == ("choke", "shelved", "For 580 s.")
