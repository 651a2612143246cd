import json

from hypothesis import given
from hypothesis import strategies as st

from config.alarms import NotificationSettings
from scada.alarms.board import AlarmBoard
from scada.alarms.definition import Definition, Finding
from scada.alarms.notification_policy import NotificationPolicy

HOT = Definition("main", "hot", "high", "Too hot", "Cool it.", delay=20, clear_delay=10, deadband=2)


class Watched:
    """One alarm, looked at every 10 s."""

    def __init__(self):
        self.board, self.time, self.events = AlarmBoard(), 0, []
        self.feed(-5)
        self.alarm = self.board.alarms["main.hot"]

    def feed(self, *excesses, suppressed=""):
        for excess in excesses:
            self.time += 10
            self.events += self.board.update([Finding(HOT, excess, "", suppressed)], self.time, self.time)
        return self.board.alarms["main.hot"].status


def test_a_blip_shorter_than_the_delay_raises_nothing():
    assert Watched().feed(1, 1, -5, 1, 1, -5) == "normal"


def test_noise_about_the_limit_raises_it_once_and_does_not_clear_it():
    watched = Watched()
    assert (watched.feed(*[0.5, -0.5] * 20), len(watched.events)) == ("unacknowledged", 1)


def test_one_that_clears_unseen_waits_for_its_acknowledgement():
    watched = Watched()
    assert watched.feed(1, 1, 1, -3, -3) == "returned"
    watched.board.acknowledge(watched.alarm, "ann", "")
    assert watched.board.standing() == []


def test_a_lost_reading_neither_clears_nor_raises():
    assert Watched().feed(1, 1, 1, *[None] * 9) == "unacknowledged"
    assert Watched().feed(1, *[None] * 9) == "normal"


def test_suppression_keeps_it_away_and_its_delay_starts_afterwards():
    watched = Watched()
    assert watched.feed(*[9] * 9, suppressed="the dryer is stopped") == "normal"
    assert [watched.feed(9) for _ in range(3)] == ["normal", "normal", "unacknowledged"]


def test_a_shelved_alarm_is_silent_but_logged_and_calls_when_its_time_is_up():
    watched = Watched()
    watched.board.shelve(watched.alarm, 100, "ann", "cleaning")
    assert watched.feed(*[1] * 8) == "acknowledged"
    assert watched.feed(1) == "unacknowledged"
    assert [event.warning for event in watched.events] == [False, True]


@given(st.lists(st.sampled_from([1, 1, -1, -5, None, "acknowledge", "shelve", "restart"]), max_size=40))
def test_whatever_happened_a_lasting_excess_ends_as_an_active_unshelved_alarm(steps):
    watched = Watched()
    for step in steps:
        board, alarm = watched.board, watched.board.alarms["main.hot"]
        if step == "acknowledge":
            board.acknowledge(alarm, "ann", "")
        elif step == "shelve":
            board.shelve(alarm, watched.time + 60, "ann", "why")
        elif step == "restart":
            watched.board, status = AlarmBoard(), alarm.status
            watched.board.restore(
                json.loads(json.dumps(board.save(watched.time, watched.time))), watched.time, watched.time
            )
            watched.board.update([Finding(HOT, None)], watched.time, watched.time)
            assert watched.board.alarms["main.hot"].status == status
        else:
            watched.feed(step)
    watched.feed(*[1] * 7)
    assert [(alarm.active, alarm.shelved) for alarm in watched.board.standing()] == [(True, False)]


def test_people_are_called_once_again_while_nobody_answers_and_not_for_each_flap():
    watched, policy = Watched(), NotificationPolicy(NotificationSettings(urls="json://127.0.0.1", repeat="15 min"))

    def calls(*excesses):
        found = []
        for excess in excesses:
            watched.feed(excess)
            found += [occasion for _, occasion in policy.due(watched.board.alarms.values(), watched.time)]
        return found

    assert calls(*[1] * 100) == ["new", "unanswered"]
    assert calls(*[-5, -5, 1, 1, 1] * 5) == ["cleared"]
    assert calls(*[1] * 60) == ["new"]
    watched.board.acknowledge(watched.alarm, "ann", "")
    assert calls(*[1] * 200) == []


def test_a_good_moment_now_and_then_does_not_keep_it_away():
    assert Watched().feed(*[1, 1, -5] * 9) == "normal"
    slow, board = Definition("plc", "link", "high", "Down", "Look.", delay=10), AlarmBoard()
    for second in range(20):
        board.update([Finding(slow, 1 if second % 10 else -1)], second, second)
    assert [alarm.active for alarm in board.standing()] == [True]
