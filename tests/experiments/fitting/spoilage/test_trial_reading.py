"""Each layout of a trial gives rows of (since, until, tested, spoiled, °C), written out here."""

import numpy as np
import pandas as pd
import pytest
from support import problems_of

from experiments.fitting.keys import TrialKeys
from experiments.fitting.spoilage import reading

COHORT = [[0, 2, 50, 1, 0], [2, 4, 49, 4, 0], [4, 7, 45, 15, 0]]
ITEMS = [[0, 3.5, 1, 1, 0], [0, 5, 1, 0, 0], [0, 8, 1, 1, 0]]
WARM = [[0, 2, 50, 0, 5], [2, 4, 50, 3, 5], [0, 2, 50, 10, 20], [2, 4, 40, 30, 20]]


@pytest.fixture
def read(reader):
    return reader(reading.read, TrialKeys)


def rows(trial):
    return trial.rows[:, :5].round(6).tolist()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("day,tested,spoiled / 0,50,0 / 2,50,1 / 4,50,5 / 7,50,20", {}),
        ("time,number tested,number spoiled so far / 2,50,1 / 4,50,5 / 7,50,20", {}),
        ("day,temp,n,bad / 2,37,50,1 / 4,37,50,5 / 7,37,50,20", {}),
        ("t,n,k / 7,50,20 / 2,50,1 / 4,50,5", {}),
        ("time,n_tested,n_spoiled / 2,50,1 / 4,50,5 / 7,50,20", {}),
        ("2,50,1 / 4,50,5 / 7,50,20", {}),
        ("Berries / / Mouldy;Total;Storage time (d) / 1;50;2,0 / 5;50;4,0 / 20;50;7,0", {}),
        ("Days in storage,Units stored,Total spoiled / 2,50,1 / 4,50,5 / 7,50,20", {}),
        ("No.,Day,No. tested,No. spoiled / 1,2,50,1 / 2,4,50,5 / 3,7,50,20", {}),
        ("Tage;Geprüft;Verdorben / 2;50;1 / 4;50;5 / 7;50;20", {}),
        ("day,tested,sound / 2,50,49 / 4,50,45 / 7,50,30", {}),
        ("day,good,bad / 2,49,1 / 4,45,5 / 7,30,20", {}),
        ("day,n,spoiled,% spoiled / 2,50,1,2 / 4,50,5,10 / 7,50,20,40", {}),
        ("day,n,spoiled (%) / 2,50,2 / 4,50,10 / 7,50,40", {}),
        ("day,n,spoiled (%) / 2,50,0.02 / 4,50,0.1 / 7,50,0.4", {}),
        ("day,decay / 2,2% / 4,10% / 7,40%", {"tested": 50}),
        ("day,tested,newly spoiled / 2,50,1 / 4,50,4 / 7,50,15", {}),
        ("day,tested,newly spoiled,spoiled / 2,50,1,1 / 4,50,4,5 / 7,50,15,20", {}),
        ("day,tested,spoiled / 2,50,1 / 4,50,4 / 7,50,15", {"sampling": "new"}),
        ("day,tested,spoiled / 2,50,1 / 4,49,4 / 7,45,15", {}),
        ("day,tested,spoiled / 2,50,1 / 3,50, / 4,50,5 / 5,50,NA / 7,50,20", {}),
        ("day,tested,spoiled / 2,50,1 / 4,50,5 / 7,50,20 / Total,150,26", {}),
        ("day,tested,spoiled / 0,53,3 / 2,53,4 / 4,53,8 / 7,53,23", {}),
        ("hours,tested,spoiled / 48,50,1 / 96,50,5 / 168,50,20", {"time_unit": "day"}),
        ("day,tested,spoiled / 12,50,1 / 14,50,5 / 17,50,20", {"start": 10}),
        ("date,n,bad / 2024-02-27,50,0 / 2024-02-29,50,1 / 2024-03-02,50,5 / 2024-03-05,50,20", {}),
        (
            "date,n,bad / 29.02.2024,50,1 / 02.03.2024,50,5 / 05.03.2024,50,20",
            {"start": "2024-02-27"},
        ),
        ("date,day,n,bad / 2024-02-29,2,50,1 / 2024-03-02,4,50,5 / 2024-03-05,7,50,20", {}),
        (
            "Packed,Seen,n,bad / 3/9/24,3/11/24,50,1 / 3/9/24,3/13/24,50,5 / 3/9/24,3/16/24,50,20",
            {},
        ),
        (
            "a,b,c / 2,50,1 / 4,50,5 / 7,50,20",
            {"time_column": 1, "tested_column": "b", "spoiled_column": 3},
        ),
        ("day,n,bad,kind / 2,50,1,A / 2,9,9,B / 4,50,5,A / 7,50,20,A", {"where.kind": "A"}),
    ],
)
def test_one_cohort_however_it_is_written(read, text, keys):
    trial = read(text, **keys)
    assert (trial.design, rows(trial)) == ("cohorts", COHORT)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("T,E / 3.5,1 / 5,0 / 8,1", {}),
        ("3.5,1 / 5,0 / 8,1", {}),
        ("item,days,status / 1,3.5,spoiled / 2,5,Sound / 3,8,SPOILED", {}),
        ("id,Days to spoilage,Spoiled? / A1,3.5,yes / A2,5,no / A3,8,yes", {}),
        ("duration,observed / 3.5,True / 5,False / 8,True", {}),
        ("time,censored / 3.5,0 / 5,1 / 8,0", {}),
        ("shelf life,still sound / 3.5,no / 5,yes / 8,no", {}),
        ("time,status / 3.5,2 / 5,1 / 8,2", {"spoiled_when": 2}),
        ("time,spoiled / 3.5,x / 5, / 8,x", {"spoiled_when": "x"}),
        ("time,status,count / 3.5,1,1 / 5,0,1 / 8,1,1", {}),
        ("lifetime / 3.5 / 5+ / 8", {}),
        ("lifetime / 3.5 / 8 / >5", {}),
        ("lifetime / >5 / 3.5 / 8", {}),
        ("time,spoiled / 0,1 / 3.5,1 / 5,0 / 8,1", {}),
        (
            "start,end,spoiled / 2024-03-01,2024-03-04 12:00,1 / 2024-03-02,2024-03-07 00:00,0 / "
            "2024-03-03,2024-03-11 00:00,1",
            {},
        ),
    ],
)
def test_lifetimes_however_they_are_written(read, text, keys):
    trial = read(text, **keys)
    assert (trial.design, rows(trial)) == ("lifetimes", ITEMS)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("temp,day,n,bad / 5,2,50,0 / 5,4,50,3 / 20,2,50,10 / 20,4,50,40", {}),
        ("t,T,n,bad / 2,5,50,0 / 2,20,50,10 / 4,5,50,3 / 4,20,50,40", {}),
        ("Temp (°F),day,n,bad / 41,2,50,0 / 41,4,50,3 / 68,2,50,10 / 68,4,50,40", {}),
        ("temp_f,day,n,bad / 41,2,50,0 / 41,4,50,3 / 68,2,50,10 / 68,4,50,40", {}),
        ("store,day,n,bad / 5 °C,2,50,0 / 5 °C,4,50,3 / 20 °C,2,50,10 / 20 °C,4,50,40", {}),
        ("temp,day,n,bad / 4.8,2,50,0 / 5.2,4,50,3 / 20.5,2,50,10 / 19.5,4,50,40", {}),
        ("Day,5 °C,20 °C / 2,0,10 / 4,3,40", {"tested": 50}),
        ("Spoiled (%) / Day,41°F,68°F / 2,0,20 / 4,6,80", {"tested": 50}),
    ],
)
def test_several_temperatures(read, text, keys):
    assert rows(read(text, **keys)) == WARM


def test_fresh_samples_may_fall(read):
    trial = read("day,tested,spoiled / 2,20,3 / 4,20,2 / 4,10,5", sampling="destructive")
    assert (trial.design, rows(trial)) == ("samples", [[0, 2, 20, 3, 0], [0, 4, 30, 7, 0]])
    assert read("day,tested,spoiled / 2,20,3 / 4,25,2 / 6,18,9 / 8,22,19").design == "samples"


def test_sound_items_taken_out_are_no_longer_at_risk(read):
    trial = read("day,tested,spoiled / 2,50,1 / 4,40,5 / 7,40,20", sampling="cumulative")
    assert rows(trial) == [[0, 2, 50, 1, 0], [2, 4, 39, 4, 0], [4, 7, 35, 15, 0]]


@pytest.mark.parametrize("heading", ["batch", "variety"])
def test_each_batch_is_followed_apart(read, heading):
    trial = read(f"{heading},day,n,bad / A,2,10,1 / B,2,20,0 / A,4,10,3 / B,4,20,8")
    assert trial.rows[:, 2:4].tolist() == [[10, 1], [9, 2], [20, 0], [20, 8]]
    assert f"batch from '{heading}'" in trial.notes[0]


def test_labels_are_matched_loosely_and_a_stray_one_is_pointed_out(read):
    trial = read("lot,day,n,bad / A 1,2,9,1 / a\xa01,4,9,2 / A1,6,9,3 / Al,8,9,4")
    assert trial.since.tolist() == [0, 2, 4, 0] and "Line 5 is the only" in trial.notes[-1]


def test_batches_may_begin_on_dates_of_their_own(read):
    trial = read(
        "lot,date,n,bad / A,2024-03-01,9,0 / A,2024-03-04,9,2 / B,2024-03-03,9,0 / B,2024-03-08,9,4"
    )
    assert trial.until.tolist() == [3, 5] and "each batch’s first date" in " ".join(trial.notes)


def test_lifetimes_found_at_inspections(read):
    text = "day,spoiled / 2,1 / 6,1 / 6,1 / 6,0"
    assert "inspected_every = 2" in read(text).notes[-1]
    assert rows(read(text, inspected_every=2)) == [
        [0, 2, 4, 1, 0],
        [2, 4, 3, 0, 0],
        [4, 6, 3, 2, 0],
    ]


def test_the_headings_unit_is_kept_unless_another_is_asked_for(read):
    trial = read("Time (h),n,bad / 2,50,1 / 4,50,5 / 7,50,20")
    assert (trial.time_unit, rows(trial)) == ("hour", COHORT)


def test_what_is_left_out_is_said(read):
    notes = " ".join(read("day,n,bad,pH / 0,9,1,4 / 2,9,1,4 / 3,9,,4 / 4,9,5,5 / oops,9,6,5").notes)
    for part in (
        "Not used: 'pH'",
        "no count or status: line 4",
        "line 6",
        "1 had spoiled at age 0",
    ):
        assert part in notes


def test_dataframes(read):
    days = pd.to_timedelta([2, 4, 7], unit="D")
    counts = {"tested": 50, "spoiled": [1.0, 5.0, 20.0]}
    assert rows(read(pd.DataFrame({"age": days, **counts}))) == COHORT
    assert rows(read(pd.DataFrame(counts, index=pd.Index([2, 4, 7], name="day")))) == COHORT
    dated = pd.DataFrame(counts, index=pd.Timestamp("2024-03-01") + days)
    assert rows(read(dated, start=pd.Timestamp("2024-03-01"))) == COHORT
    lives = pd.DataFrame({"life": [3.5, 5, 8, 9], "spoiled": [True, False, True, np.nan]})
    assert rows(read(lives)) == ITEMS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "day,n,bad / 2,50,5 / 4,50,3 / 7,50,20",
            "line 3: the number spoiled so far falls from 5 to 3",
        ),
        ("day,n,bad / 2,50,5 / 4,50,51 / 7,50,52", "line 3: more spoiled (51) than tested (50)"),
        ("day,n,newly spoiled / 2,50,30 / 4,50,15 / 7,50,9", "line 4: more spoiled so far (54)"),
        ("day,n,bad / 2,50,5 / 4,50,6", "too few rows"),
        (
            "day,n,bad / 2,50,1 / 4,500,5 / 7,50,20",
            "line 3: the number tested changes from 50 to 500",
        ),
        ("day,n,bad / 2,50,1 / 2,50,2 / 7,50,20", "lines 2 and 3: two inspections at age 2"),
        ("day,n,bad / 2,50,1.5 / 4,50,5 / 7,50,20", "1.5 under 'bad' is not a count"),
        ("day,n,bad / 2,50,-1 / 4,50,5 / 7,50,20", "-1 under 'bad' is not a count"),
        ("day,n,bad / 2,50,1 / 4,50,five / 7,50,20", "line 3: cannot read 'five'"),
        ("day,n,bad / 2,50,1 / x4,50,5 / 7,50,20", "line 3: cannot read 'x4'"),
        ("day,n,bad / -2,50,1 / 4,50,5 / 7,50,20", "line 2: its time is before the start"),
        ("day,bad / 2,1 / 4,5 / 7,20", "no column of the number tested"),
        ("day,status / 2,1 / 4,2 / 7,2", "spoiled_when"),
        ("day,status / 2,spoiled / 4,so-so / 7,sound", "line 3: cannot tell whether 'so-so'"),
        ("day,spoiled / 2,x / 4, / 7,x", "holds only 'x' and blanks"),
        ("day,status / 2, / 4, / 7,", "has nothing under"),
        ("day,fate / 2,mould / 4,rot / 7,sound", "if 'fate' is one, name it"),
        ("day,n,bad / 2,50,1 / 2,40,2 / 4,50,5 / 4,40,6 / 6,50,9 / 6,40,9", "two inspections"),
        ("day,bad,n / NaN,1,50 / 4,5,50 / 6,9,50 / 8,20,50", "line 2: is neither a heading"),
        ("day,flag / 2,1 / 4,0 / 7,1", "if 'flag' is one, name it"),
        ("day,visitors / 2,11 / 4,30 / 7,41", "no column headed as spoiled"),
        ("a,b,c / 2,50,1 / 4,50,5 / 7,50,20", "name it with time_column"),
        ("day,n,mouldy,rotten / 2,50,1,0 / 4,50,5,1 / 7,50,9,2", "choose with spoiled_column"),
        ("date,n,bad / 2024-03-01,9,1 / 2024-03-02,9,2 / 2024-03-03,9,3", "began earlier"),
        ("date,spoiled / 2024-03-01,1 / 2024-03-02,0 / 2024-03-03,1", "how old each item was"),
        ("temp,day,n,bad / 41,2,50,0 / 41,4,50,3 / 68,2,50,10", "could be °F"),
        ("temp,day,n,bad / 4,2,50,0 / 12,4,50,3 / 20,6,50,10", "the temperature changes"),
    ],
)
def test_refusals(read, text, cause):
    assert cause in problems_of(read, text)


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("Day,Spoiled/Total / 2,1/50 / 4,5/50 / 7,20/50", {}, COHORT),
        ("Day,Mouldy,Note / 2,1 of 50,a / 4,5 of 50,b / 7,20 of 50,c", {}, COHORT),
        ("Day,n,bad / D2,50,1 / D4,50,5 / D7,50,20", {}, COHORT),
        ("Age,n,bad / 2 days,50,1 / 4 days,50,5 / 1 week,50,20", {}, COHORT),
        ("Temp,n,Day 2,Day 4 / 5,50,0,3 / 20,50,10,40", {}, WARM),
        ("Temp,Day,n,bad / 5,2,50,0 / ,4,50,3 / 20,2,50,10 / ,4,50,40", {}, WARM),
        ("Day,Rep 1,Rep 2 / 2,1,0 / 4,3,2 / 7,9,11", {"tested": 25}, COHORT),
        ("life,status / 3.5,Rotten / 5,Not rotten / 8,not ok", {}, ITEMS),
    ],
)
def test_layouts_made_for_the_eye(read, text, keys, expected):
    assert rows(read(text, **keys).pooled()) == expected


def test_a_trial_with_its_times_across_the_top_is_refused_for_that(read):
    text = "Day,2,4,7 / Tested,50,50,50 / Spoiled,1,5,20"
    assert "across the top" in problems_of(lambda: read(text))


def test_a_tally_of_items_is_not_a_list_of_inspections(read):
    trial = read("day,spoiled,count / 2,1,3 / 4,1,9 / 4,0,20")
    assert trial.is_exact and rows(trial) == [[0, 2, 3, 3, 0], [0, 4, 29, 9, 0]]


@pytest.mark.parametrize("name", ["item", "punnet"])
@pytest.mark.parametrize("is_dropped", [False, True])
def test_an_item_with_a_row_for_each_inspection_counts_once(read, name, is_dropped):
    lives = [1] + [3] * 4 + [6] * 15 + [9] * 30
    seen = [
        (item, day, int(life < day))
        for before, day in ((0, 2), (2, 4), (4, 7))
        for item, life in enumerate(lives)
        if life > before or not is_dropped
    ]
    frame = pd.DataFrame(seen, columns=[name, "day", "spoiled"])
    assert rows(read(frame)) == COHORT


def test_an_item_cannot_mend(read):
    text = "id,day,spoiled / a,2,1 / b,2,0 / c,2,0 / a,4,0 / b,4,1 / c,4,1"
    assert "line 5: an item that had spoiled" in problems_of(lambda: read(text))
    assert read(text, sampling="destructive").pooled().spoiled.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("heading", "mark"),
    [
        *((h, 1) for h in ("Not OK", "not_fresh", "Uncensored", "Inedible", "No spoiled")),
        *((h, 0) for h in ("Not rotten", "mould-free", "no decay", "In good condition")),
    ],
)
def test_a_heading_that_denies_turns_the_meaning_round(read, heading, mark):
    assert rows(read(f"days,{heading} / 3.5,{mark} / 5,{1 - mark} / 8,{mark}")) == ITEMS


def test_counts_under_the_names_of_treatments_are_chosen_by_name(read):
    text = "Day,n,Control,Coated / 2,50,1,0 / 4,,5,2 / 7,,20,9"
    assert "name one with spoiled_column" in problems_of(lambda: read(text, sampling="cumulative"))
    assert rows(read(text, spoiled_column="Control")) == COHORT


def test_an_age_in_words_is_quoted(read):
    text = "Day,n,bad / first,50,1 / second,50,5 / third,50,20"
    assert "line 2: cannot read 'first' under 'Day'" in problems_of(lambda: read(text))
