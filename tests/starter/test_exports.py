"""Exports of REDCap, Qualtrics and CDISC, from `init --from` to Table 1."""

import io

import pandas as pd
import pyreadstat
import pytest

from saved_files import Drafted, as_csv, as_xlsx
from studyreport.starter.redcap import _choices, without_markup
from support import SHARED, needs_shared

FIELDS = as_csv(
    [
        [
            "field_name",
            "form_name",
            "field_type",
            "field_label",
            "select_choices_or_calculations",
            "text_validation_type_or_show_slider_number",
        ],
        ["record_id", "enrolment", "text", "Record", "", ""],
        ["age", "enrolment", "text", "Age", "", "integer"],
        ["arm", "allocation", "radio", "Arm", "1, Drug | 0, Placebo", ""],
        ["pulse", "visit", "text", "Pulse", "", "number"],
        ["felt", "visit", "checkbox", "Felt", "1, Dizzy | 2, Sick", ""],
        ["drug", "medicines", "text", "Drug", "", ""],
    ]
)
LONGITUDINAL = """\
record_id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,age,enrolment_complete,arm,\
allocation_complete,pulse,felt___1,felt___2,visit_complete,drug,medicines_complete
1,start_arm_1,,,40,2,1,2,60,1,0,2,,
1,end_arm_1,,,,,,,90,0,0,2,,
1,start_arm_1,medicines,1,,,,,,,,,a,2
1,start_arm_1,medicines,2,,,,,,,,,b,2
2,start_arm_1,,,50,2,0,2,70,0,0,2,,
2,end_arm_1,,,,,,,,0,0,0,,
3,start_arm_1,,,60,2,1,2,,0,0,0,,
3,end_arm_1,,,,,,,95,1,1,2,,
4,start_arm_1,,,70,2,0,2,UNK,1,1,1,,
4,start_arm_1,medicines,1,,,,,,,,,a,0
"""


@pytest.mark.parametrize("described", [{"fields.csv": FIELDS}, {}])
def test_redcap_with_events_and_repeating_instruments(study, described):
    drafted = Drafted(study, {"export.csv": LONGITUDINAL} | described)
    assert {name: (table["key"][1:], len(drafted.frame(name))) for name, table in drafted.tables.items()} == {
        "enrolment": ([], 4),
        "allocation": ([], 4),
        "visit": (["redcap_event_name"], 5),
        "medicines": (["redcap_repeat_instance"], 3),
    }
    table = drafted.table_one()
    assert table["Characteristic"][0] == "Overall (N = 4)" and len(table["Characteristic"]) > 3
    assert study.ledger["results"]["table_one/age"]["details"]["overall"]["mean"] == 55
    assert not [name for name in study.ledger["results"] if "complete" in name or "redcap" in name]
    visit = drafted.table_one("table_one_visit")
    assert visit["Characteristic"] == ["Overall (N = 3)"] and visit["Dizzy" if described else "1"] == ["2 (66.7)"]


def test_redcap_with_arms_and_a_record_that_has_nothing_yet(study):
    export = LONGITUDINAL.replace("4,start_arm_1", "4,start_arm_2") + "5,start_arm_2,,,,0,,0,,0,0,0,,\n"
    drafted = Drafted(study, {"export.csv": export, "fields.csv": FIELDS})
    assert drafted.tables["enrolment"]["key"] == ["record_id"] and len(drafted.frame("enrolment")) == 5
    assert drafted.table_one("table_one_visit")["Characteristic"] == ["Overall (N = 3)"]


CODES = (
    "record_id,pulse,felt___1,felt___2,visit_complete\n1,60,1,0,2\n2,,0,0,2\n3,,0,0,0\n4,,1,0,0\n5,70,0,0,0\n6,,0,0,0\n"
)
LABELS = """\
Record ID,Complete?,Pulse,Felt (choice=Dizzy),Felt (choice=Sick),Complete?
1,Complete,60,Checked,Unchecked,Complete
2,Complete,,Unchecked,Unchecked,Complete
3,Complete,,Unchecked,Unchecked,Incomplete
4,Complete,,Checked,Unchecked,Incomplete
5,Complete,70,Unchecked,Unchecked,Incomplete
6,Complete,,Unchecked,Unchecked,Incomplete
"""


@pytest.mark.parametrize(
    "files",
    [
        {"t.csv": CODES, "fields.csv": FIELDS},
        {"t.csv": LABELS},
        {"t.dta": lambda path: pyreadstat.write_dta(pd.read_csv(io.StringIO(CODES)), path), "fields.csv": FIELDS},
    ],
)
def test_the_boxes_of_a_form_that_nobody_filled_in_are_missing(study, files):
    table = Drafted(study, files).table_one()
    assert list(table)[-3:] == ["Felt, n (%)", "Dizzy", "Sick"]
    assert (table["Dizzy"], table["Sick"], table["Missing"]) == (["2 (50.0)"], ["0 (0.0)"], ["2"])


def test_redcaps_choices_and_markup():
    assert _choices("1, A | B, or C| 2,D |or| E | -9, F|") == {"1": "A", "B": "or C", "2": "D |or| E", "-9": "F"}
    assert _choices("Mr | Ms") == {"Mr": "Mr", "Ms": "Ms"}
    assert (
        without_markup('<p><SPAN style="x">Hb</SPAN>A<sub>1c</sub> &lt;7 in m<sup>2</sup> {other}</p>')
        == "HbA1c <7 in m²"
    )
    assert without_markup("<18 or >64") == "<18 or >64"


SURVEY = [
    ["StartDate", "Status", "IPAddress", "ResponseId", "Q1", "Q2", "Q3_1", "Q3_2"],
    ["Start Date", "Response Type", "IP Address", "Response ID", "Your age", "Pets", "Sports - Golf", "Sports - Judo"],
    [f'{{"ImportId":"{name}"}}' for name in "abcdefgh"],
    ["2024-01-02 10:00:00", "IP Address", "10.0.0.1", "R_a", "20", "Cat,Dog", "Golf", None],
    ["2024-01-02 11:00:00", "IP Address", "10.0.0.2", "R_b", "30", "Cat", "Golf", "Judo"],
    ["2024-01-03 10:00:00", "IP Address", "10.0.0.3", "R_c", "40", None, None, "Judo"],
    ["2024-01-04 10:00:00", "Survey Preview", None, "R_d", "50", "Dog", None, None],
]


@pytest.mark.parametrize(
    "files",
    [
        {"t.csv": as_csv(SURVEY)},
        {"t.tsv": as_csv(SURVEY, "\t").decode().encode("utf-16")},
        {"t.xlsx": as_xlsx(SURVEY[:2] + SURVEY[3:])},
    ],
)
def test_qualtrics(study, files):
    drafted = Drafted(study, files)
    assert drafted.table_one() == {
        "Characteristic": ["Overall (N = 4)"],
        "Your age, mean (SD)": ["35.0 (12.9)"],
        "Pets, n (%)": [""],
        "Sports, n (%)": [""],
        **{choice: ["2 (66.7)"] for choice in ("Cat", "Dog", "Golf", "Judo")},
        "Missing": ["1"],
    }
    assert "1 of the responses are previews" in drafted.warnings and "10.0.0" not in drafted.text


def test_adam(study):
    subjects = pd.DataFrame(
        {
            "USUBJID": [f"S-{number}" for number in range(12)],
            "SITEID": [f"{700 + number}" for number in range(6)] * 2,
            "TRT01P": ["High", "Low", "Placebo"] * 4,
            "TRT01PN": [20, 10, 0] * 4,
            "DTHFL": ["Y", *[""] * 11],
        }
    )
    values = pd.concat([subjects.assign(PARAMCD="X", AVISIT=visit, AVAL=1.5) for visit in ("  Baseline", "Week 2")])
    drafted = Drafted(study, {"advs.csv": values, "adsl.xpt": lambda path: pyreadstat.write_xport(subjects, path)})
    table = drafted.table_one()
    assert table["Characteristic"][:4] == ["Overall (N = 12)", "Placebo (N = 4)", "Low (N = 4)", "High (N = 4)"]
    assert (table["DTHFL, n (%)"][0], table["700"][0]) == ("1 (8.3)", "2 (16.7)")
    assert drafted.tables["advs"]["key"] == ["USUBJID", "PARAMCD", "AVISIT"] and list(study.ledger["analyses"]) == [
        "table_one"
    ]


@needs_shared
def test_the_cdisc_pilot(study):
    frame = Drafted(study, {"adsl.xpt": (SHARED / "data/cdisc-pilot/adsl.xpt").read_bytes()}).frame()
    # Table 14-2.01 of its study report.
    bands = frame["AGEGR1"][frame["TRT01P"] == "Placebo"].value_counts(sort=False)
    assert list(bands.items()) == [("<65", 14), ("65-80", 42), (">80", 30)]


def test_redcaps_missing_codes_and_unopened_surveys_are_not_no(study):
    export = (
        "record_id,felt_timestamp,felt___1,felt___2,felt___unk,mood,felt_complete\n"
        "1,2024-01-01 10:00,1,0,0,3,2\n2,2024-01-01 10:00,0,1,0,4,2\n3,2024-01-01 10:00,0,0,1,2,2\n"
        "4,[not completed],0,0,0,,0\n"
    )
    assert Drafted(study, {"export.csv": export}).frame()["felt___1"].dropna().tolist() == ["1", "0"]


def test_the_first_event_does_not_depend_on_the_first_record_or_the_arm(study):
    rows = [
        (1, "late_arm_1", 9),
        (2, "early_arm_1", 1),
        (2, "late_arm_1", 9),
        (3, "entry_arm_2", 3),
        (3, "exit_arm_2", 9),
    ]
    export = as_csv([["record_id", "redcap_event_name", "pulse", "visit_complete"], *([*row, 2] for row in rows)])
    Drafted(study, {"export.csv": export})
    assert study.report()["table_one/pulse"]["details"]["overall"]["mean"] == 2


def test_a_later_export_may_combine_the_choices_in_a_new_way(study):
    rows = [["StartDate", "ResponseId", "Q1"], ["Start Date", "Response ID", "Sports"]]
    answers = ["Run", "Swim", "Run,Ball (any, really)", "Swim,Run", "Ball (any, really)"]
    rows += [["2024-01-01", f"R_{number}", answer] for number, answer in enumerate(answers)]
    drafted = Drafted(study, {"s.csv": as_csv(rows)})
    study.write(data={"s.csv": as_csv([*rows, ["2024-01-02", "R_9", "Ball (any, really),Swim"]])})
    assert drafted.frame()["Q1_1"].tolist() == ["0", "0", "1", "0", "1", "1"]


def test_a_legacy_qualtrics_export_keeps_its_own_columns_out(study):
    rows = [["V1", "V2", "V7", "V10", "Q1"], ["ResponseID", "ResponseSet", "Status", "Finished", "Age"]]
    rows += [[f"R_{number}", "Default", 0, int(number > 0), 20.5 + number] for number in range(8)]
    drafted = Drafted(study, {"s.csv": as_csv(rows)})
    assert "V10 not in ['0']" in drafted.warnings and list(drafted.table_one())[1:] == ["Age, mean (SD)"]


def test_a_flag_on_one_of_a_persons_rows_is_not_the_same_in_all(study):
    rows = [["STUDYID", "USUBJID", "AESEQ", "AGE", "AOCCFL"]]
    rows += [["S", f"S-{who}", number, 40 + who, "Y" * (number == 2)] for who in range(8) for number in (1, 2, 3)]
    table = Drafted(study, {"adae.csv": as_csv(rows)}).table_one()
    assert table["Characteristic"] == ["Overall (N = 8)"] and len(table) == 2


def test_text_in_another_code_page_is_drafted_with_its_encoding(study):
    (study.root / "w.csv").write_bytes("id,пол\n1,муж\n2,жен\n3,муж\n4,жен\n".encode("cp1251"))
    assert study.run("init", "--from", "w.csv", "--encoding", "cp1251").status == 0
    assert study.report()["table_one/пол"]["details"]["overall"]["counts"] == {"жен": 2, "муж": 2}
