"""The fleet's breaks, as planners type them."""

import datetime as dt

import pytest

import cg_pdp
from tests.support.sheets import OWN_VAN, PLACES, VAN, packed, said, without, xlsx

BOTH = pytest.mark.parametrize("fleet", [VAN, OWN_VAN], ids=["plain", "own"])
NOON, LUNCH, TEA = (30, 12, 12), (30, 11.5, 13), (15, 15, 15)


def breaks(problem, at=0):
    """Each as its minutes, and the hours of its earliest and latest starts."""
    return [
        (pause.duration, *(end and end / 60 for window in pause.windows or [pause.window] for end in window))
        for pause in problem.vehicles[at].breaks
    ]


@pytest.mark.parametrize("title", ["Lunch", "break"])
@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("12:00-12:30", [NOON]),
        ("12.00 \u2013 12.30", [NOON]),
        ("1200-1230", [NOON]),
        ("12h00-12h30", [NOON]),
        ("1-1:30", [(30, 13, 13)]),
        ("12-1pm", [(60, 12, 12)]),
        ("30 min", [(30, None, None)]),
        ("0:45", [(45, None, None)]),
        ("30 min between 11:30 and 13:30", [LUNCH]),
        ("30 mins 11:30-1:30", [LUNCH]),
        ("0.5 h, 11:30-13:30", [LUNCH]),
        ("11:30-13:30 (30 min)", [LUNCH]),
        ("30m lunch starting 11:30-13:00", [LUNCH]),
        ("1h between 12 and 2", [(60, 12, 13)]),
        ("30 min at 12:00", [NOON]),
        ("12:00 for 30 minutes", [NOON]),
        ("30 min at 1", [(30, 13, 13)]),
        ("30 min before 14:00", [(30, None, 13.5)]),
        ("30 min after 11:00", [(30, 11, None)]),
        ("30 min starting 11:00-12:00 or 13:00-14:00", [(30, 11, 12, 13, 14)]),
        ("12:00-12:30, 15:00-15:15", [NOON, TEA]),
        ("15:00-15:15; 12:00-12:30", [NOON, TEA]),
        ("30 min between 11:30 and 13:30, 15 min at 3pm", [LUNCH, TEA]),
        ("none", []),
        ("0", []),
    ],
)
def test_breaks_in_one_cell(day, title, text, meant):
    assert breaks(day(fleet=VAN | {title: [text]})) == meant


@BOTH
@pytest.mark.parametrize(
    ("columns", "meant"),
    [
        ({"Break": 30, "Break earliest": "11:30", "Break latest": "13:00"}, [LUNCH]),
        ({"Lunch (h)": 0.5, "Lunch from": "11:30", "Lunch to": "13:30"}, [LUNCH]),
        ({"Break length": "0:30", "Break window": "11:30-13:30"}, [LUNCH]),
        ({"Lunch start": "12:00", "Lunch end": "12:30"}, [NOON]),
        ({"Lunch time": "12:00", "Lunch minutes": 30}, [NOON]),
        ({"Tea break": "15:00-15:15", "Lunch break": "12:00-12:30"}, [NOON, TEA]),
        ({"Break1": "12:00-12:30", "Break 2 (min)": 15, "Break 2 start": "15:00"}, [NOON, TEA]),
        ({"break": "12:00-12:30", "second_break": 15, "second_break_start": "15:00"}, [NOON, TEA]),
    ],
    ids=lambda columns: "+".join(columns) if isinstance(columns, dict) else "",
)
def test_breaks_in_several_columns(day, fleet, columns, meant):
    assert breaks(day(fleet=fleet | {title: [cell] for title, cell in columns.items()})) == meant


def test_time_cells_of_a_workbook(saved):
    fleet = VAN | {"Break": [dt.time(0, 30)], "Break earliest": [dt.time(11, 30)], "Break latest": [dt.time(13)]}
    assert breaks(cg_pdp.read(saved(packed(xlsx(orders=PLACES, fleet=fleet))), speed=30)) == [LUNCH]


@pytest.mark.parametrize(
    ("shift", "lunch", "meant"),
    [
        ("8-12, 1-5", "", [(60, 12, 12)]),
        ("22:00-06:00", "02:00-02:30", [(30, 26, 26)]),
        ("22:00-06:00", "30 min between 23:30 and 01:30", [(30, 23.5, 25)]),
        ("2026-03-14 08:00 to 2026-03-16 08:00", "12:00-12:30", [NOON]),
        ("100-600", "30 min starting 180-270", [(30, 3, 4.5)]),
    ],
)
def test_a_break_lies_in_its_own_shift(day, shift, lunch, meant):
    fleet = without(VAN, "shift_start", "shift_end") | {"Shift": [shift], "Lunch": [lunch]}
    assert breaks(day(fleet=fleet, columns={"Shift": "shift"})) == meant


@pytest.mark.parametrize(
    ("columns", "meant", "remark"),
    [
        ({"Lunch": "30"}, [(30, None, None)], "has no time of day, so it may be taken before the departure or after"),
        ({"Lunch": "12:00-14:00"}, [(120, 12, 12)], "with no length is a break of all that time"),
        ({"Lunch": "30 min 11:30-13:30"}, [LUNCH], "is taken to be over by the end of its range"),
        ({"Lunch": "18:00-18:30"}, [], "does not fit in the shift of row 2, and is left out there"),
        ({"Lunch": "yes"}, [], "'Lunch' is not used, so the plan may break it"),
        ({"Lunch": "12:00"}, [], "'Lunch' is not used in row 2, so the plan may break it: the break has no length"),
        ({"Breaks": "2"}, [], "'2' may not be minutes"),
        ({"Breaks": "2 x 15 min"}, [], "expected a break such as"),
        ({"Break": "45 min after 4.5 h"}, [], "expected a break such as"),
        ({"Break": "45 min after 4:30 hours"}, [], "expected a break such as"),
        ({"Break": "30-45"}, [], "expected a time such as 12:30"),
        ({"Break": "15-20"}, [], "it may be a length or times of day"),
        ({"Break after (h)": "4.5"}, [], "looks like a rule that cannot be planned"),
    ],
    ids=str,
)
def test_what_is_in_doubt_gets_a_note(day, columns, meant, remark):
    problem = day(fleet=OWN_VAN | {title: [cell] for title, cell in columns.items()})
    assert breaks(problem) == meant
    assert remark in said(problem)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"break": "30 min or so"}, "row 2, column G (break): expected a break such as"),
        ({"break": "60 min between 12:00 and 12:30"}, "a break of 60 min does not fit between its times"),
        ({"break": "12:00-12:30; 12:15-12:45"}, "these breaks cannot all be taken within the shift"),
        ({"break_earliest": "11:30", "break_latest": "13:00"}, "the break has no length"),
        ({"break": "30", "break_earliest": "13:00", "break_latest": "11:00"}, "ends before it starts"),
        ({"break": "12:00-12:30", "break_latest": "13:00"}, "its times are given twice"),
    ],
    ids=str,
)
def test_faults_under_the_fields_own_names(refusal, columns, message):
    assert message in refusal(PLACES, VAN | {title: [cell] for title, cell in columns.items()})


def test_columns_in_another_language(day):
    fleet = VAN | {"Pause": [30], "ab": ["11:30"], "bis": ["13:30"]}
    assert breaks(day(fleet=fleet, columns={"Pause": "break", "ab": "break_earliest", "bis": "break_end"})) == [LUNCH]
