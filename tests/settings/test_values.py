import pytest

from carp_gis import _values as v
from carp_gis._settings import settings_for


@pytest.mark.parametrize(
    ("value", "hours"),
    [
        ("05:00-07:00,09:30-12:00", [(5, 7), (9.5, 12)]), ("1:00 PM to 3:00 PM", [(13, 15)]),
        ("8-10am", [(8, 10)]), ("11-1pm", [(11, 13)]), ("1-3 p.m.", [(13, 15)]),
        ("10pm-2am", [(22, 26)]), ("9am-5", [(9, 17)]), ("22:00-02:00", [(22, 26)]),
        ("22:00-6:00", [(22, 30)]), ("上午8点至10点", [(8, 10)]), ("下午1点半到3点", [(13.5, 15)]),
        ("晚上10点至次日凌晨2点", [(22, 26)]), ("０６：００～１４：００", [(6, 14)]),
        ("0600-1400", [(6, 14)]), ("6h30–14h", [(6.5, 14)]), ("00:00-24:00", [(0, 24)]),
        ("10 am to noon", [(10, 12)]), ("midnight to 6 AM", [(0, 6)]), ("8pm-midnight", [(20, 24)]),
        ("5:00-7:00\n9:00-11:00", [(5, 7), (9, 11)]), ("5:00 - 7:00 and 9 - 11", [(5, 7), (9, 11)]),
        ("from 5 to 7", [(5, 7)]), ("上午 8:00-10:00 下午 2:00-4:00", [(8, 10), (14, 16)]),
        (["09:30-12:00", "05:00-07:00"], [(5, 7), (9.5, 12)]), ("06:00:00-14:00:00", [(6, 14)]),
    ],
)  # fmt: skip
def test_clock_ranges(value, hours):
    assert v.clock_ranges(value) == tuple((a * 3600, b * 3600) for a, b in hours)


@pytest.mark.parametrize(
    "value", ["", "8", "9-5", "9:00-5:00", "8:00-8:00", "25:00-26:00", "8:70-9:00", "5-7-9", "night", "8.5-10", []]
)  # fmt: skip
def test_unclear_clock_ranges(value):
    with pytest.raises(ValueError):
        v.clock_ranges(value)


@pytest.mark.parametrize(
    ("value", "days"),
    [
        ("mon-fri", "01234"), ("sat-mon", "056"), ("M and Th", "03"), ("Tu and F", "14"),
        ("MWF", "024"), ("TTh", "13"), ("TuTh", "13"), ("MTWTF", "01234"), ("M-F", "01234"),
        ("周一、周四", "03"), ("周一至周五", "01234"), ("每周一三五", "024"), ("星期六、日", "56"),
        ("星期天", "6"), ("daily", "0123456"), ("每天", "0123456"), ("weekdays", "01234"),
        ("Weekends", "56"), ("Tues. & Thurs.", "13"), ("Mondays to Wednesdays, Sat", "0125"),
        ("Mon-Wed-Fri", "024"), (["thu", "mon"], "03"), ("every Sunday", "6"), ("M/W/F", "024"),
    ],
)  # fmt: skip
def test_weekdays(value, days):
    assert v.weekdays(value) == tuple(map(int, days))


@pytest.mark.parametrize(
    "value", ["", "T", "S", "M,T", "1", "1st Monday", "mon-", "daily except Sunday", "month", "每周两次"]
)  # fmt: skip
def test_unclear_weekdays(value):
    with pytest.raises(ValueError):
        v.weekdays(value)


@pytest.mark.parametrize(
    "text",
    [
        "60°10′12″N 24°56′42″W", "60° 10' 12\" N, 24° 56' 42\" W", "N60°10.2' W24°56.7'",
        "24°56'42''W 60°10'12''N", "60º10’12”, -24º56’42”", "北纬60度10分12秒，西经24度56分42秒",
        "60.17 N, 24.945 W", "60.17°N 24.945°W", "60.17 -24.945", "60:10:12,-24:56:42",
    ],
)  # fmt: skip
def test_a_depot_in_degrees_minutes_and_seconds(text):
    assert settings_for("plan", {"depot": text}).depot[0] == pytest.approx((60.17, -24.945))


def test_sixty_minutes_are_no_angle():
    with pytest.raises(ValueError, match="60 or more"):
        v.degrees("24°65′")


@pytest.mark.parametrize("text", ["18,000kg", "18.000 kg", "18 000 kg", "18000kg", "18,0t", 18])
def test_a_weight_in_thousands(text):
    assert settings_for("plan", {"truck_weight": text}).truck_weight == 18
