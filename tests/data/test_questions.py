DICTIONARY = """
    tables:
      t:
        file: t.csv
        columns:
          cough: {type: boolean, question: Symptoms, label: "Symptoms: Cough"}
          fever: {type: boolean, question: Symptoms, label: Fever}
          smokes: {type: boolean, label: Smokes}
"""
PLAN = "analyses: {one: {kind: table_one, data: t, variables: [cough, fever, smokes]}}"


def printed(study, rows):
    study.write(dictionary=DICTIONARY, plan=PLAN, data={"t.csv": "cough,fever,smokes\n" + rows}).report()
    return study.printed("one")[1:-1]


def test_a_question_is_one_heading_with_a_row_for_each_choice(study):
    assert printed(study, "1,0,1\n1,1,0\n0,0,0\n1,0,0\n,,0\n") == [
        ["Symptoms, n (%)", ""],
        ["Cough", "3 (75.0)"],
        ["Fever", "1 (25.0)"],
        ["Missing", "1"],
        ["Smokes, n (%)", "1 (20.0)"],
    ]


def test_choices_that_differ_in_who_answered_each_say_so(study):
    assert printed(study, "1,0,1\n,1,0\n")[:4] == [
        ["Symptoms, n (%)", ""],
        ["Cough", "1 (100.0)"],
        ["Missing", "1"],
        ["Fever", "1 (50.0)"],
    ]
