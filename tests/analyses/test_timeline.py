import pandas as pd
import pytest

from studyreport.present.theme import draw_figure

DICTIONARY = """
tables:
  events:
    file: events.csv
    columns:
      id: {type: id}
      task: {type: category, label: Task, levels: {rest: Rest, sums: Sums, cold: Cold}}
      start: {type: %s}
      end: {type: %s}
"""
NUMBER = "number, unit: s"
# Three people on different clocks. The third does the tasks the other way round.
EVENTS = pd.DataFrame(
    [
        *[("a", "rest", 0, 300), ("a", "sums", 300, 420), ("a", "cold", 600, 660)],
        *[("b", "cold", 5720, 5780), ("b", "rest", 5000, 5300), ("b", "sums", 5420, 5660)],
        *[("c", "rest", 90, 390), ("c", "cold", 400, 460), ("c", "sums", 500, 860)],
    ],
    columns=["id", "task", "start", "end"],
)


def build(study, events, type_=NUMBER, more=""):
    plan = f"analyses: {{protocol: {{kind: timeline, data: events, event: task, start: start, end: end{more}}}}}"
    return study.write(dictionary=DICTIONARY % (type_, type_), plan=plan, data={"events.csv": events})


def bars(figure):
    found = []

    def draw(canvas):
        figure.draw(canvas)
        found.extend((bar.get_x(), bar.get_width()) for bar in canvas.axes[0].patches)

    draw_figure(type(figure)("", draw), [])
    return sorted(found)


@pytest.mark.parametrize("type_", [NUMBER, "datetime"])
def test_the_usual_order_is_drawn_at_its_median_times(study, type_):
    dated = EVENTS.assign(**{name: pd.to_datetime(EVENTS[name], unit="s") for name in ("start", "end")})
    result = build(study, EVENTS if type_ == NUMBER else dated, type_).report()["protocol"]
    assert (result["n"], result["details"], result["unit"]) == (3, {"sessions": 3, "usual": 2}, "min")
    assert [group["median"] for group in result["groups"]] == pytest.approx([5, 4, 1])
    figure = study.presented()[1]["protocol"]
    assert "2 of 3 sessions followed it" in figure.caption
    assert bars(figure) == [pytest.approx(bar) for bar in [(0, 5), (6, 3), (11, 1)]]


def test_without_a_usual_order_each_session_is_drawn(study):
    build(study, EVENTS[EVENTS["id"] != "a"]).report()
    assert len(bars(study.presented()[1]["protocol"])) == 6


def test_an_end_before_its_start_is_refused(study):
    message = build(study, EVENTS.replace({460: 46})).error()
    assert "the event 'cold' of c ends at 46.0, before its start at 400.0" in message
