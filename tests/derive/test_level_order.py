"""The order in which levels are declared changes references and order, and nothing else."""

import random

import numpy as np
import pandas as pd
import pytest

LEVELS = {"arm": ["a", "b"], "event": ["no", "yes"], "site": ["x", "y", "z"], "moved_to": ["x", "y", "z"]}
PLAN = """
derive:
  marked:
    kind: compute
    data: people
    columns:
      stayed: site == moved_to
      left: site not in [moved_to]
      last: coalesce(moved_to, site)
      picked: site if arm == 'a' else moved_to
  joined: {kind: join, data: marked, with: sites, on: site}
  both: {kind: long, data: people, columns: [site, moved_to], values_to: place}
  stacked: {kind: stack, tables: {people: People, sites: Sites}, into: origin}
analyses:
  counts: {kind: summary, data: joined, variables: [stayed, left, last, picked, beds], by: arm}
  places: {kind: summary, data: both, variables: place}
  all_sites: {kind: summary, data: stacked, variables: site}
  score: {kind: compare, data: people, outcome: score, by: arm, test: welch}
  ranks: {kind: compare, data: people, outcome: score, by: site, test: kruskal}
  risk: {kind: compare, data: people, outcome: event, by: arm}
  model: {kind: logistic, data: people, outcome: event, terms: [score, site]}
  roc: {kind: auc, data: people, outcome: event, scores: score}
"""
BEDS = {"x": 10, "y": 200, "z": 3000}


def people(seed):
    chance = np.random.default_rng(seed)
    frame = pd.DataFrame({name: chance.choice(levels, 90) for name, levels in LEVELS.items()})
    frame.loc[::7, "moved_to"] = None
    return frame.assign(score=chance.normal(size=90).round(2))


def build(study, frame, orders, site_order):
    columns = ", ".join(f"{name}: {{type: category, levels: {levels}}}" for name, levels in orders.items())
    dictionary = f"""
    tables:
      people: {{file: people.csv, columns: {{{columns}, score: {{type: number}}}}}}
      sites: {{file: sites.csv, columns: {{site: {{type: category, levels: {site_order}}}, beds: {{type: number}}}}}}
    """
    sites = pd.DataFrame({"site": list(BEDS), "beds": list(BEDS.values())})
    return study.write(dictionary=dictionary, plan=PLAN, data={"people.csv": frame, "sites.csv": sites}).report()


@pytest.mark.parametrize("seed", range(6))
def test_any_order_gives_the_same_facts(study, seed):
    chance, frame = random.Random(seed), people(seed)
    orders = {name: chance.sample(levels, len(levels)) for name, levels in LEVELS.items()}
    declared = build(study, frame, LEVELS, LEVELS["site"])
    shuffled = build(study, frame, orders, chance.sample(LEVELS["site"], 3))

    def counts(id_):
        return {level: count for level, count in shuffled[id_]["details"]["overall"]["counts"].items() if count}

    known = frame.dropna()
    assert counts("counts/stayed")["true"] == counts("counts/left")["false"] == (known.site == known.moved_to).sum()
    assert counts("counts/last") == frame.moved_to.fillna(frame.site).value_counts().to_dict()
    assert counts("counts/picked") == frame.site.where(frame.arm == "a", frame.moved_to).value_counts().to_dict()
    assert counts("places/place") == pd.concat([frame.site, frame.moved_to]).value_counts().to_dict()
    assert counts("all_sites/site") == (frame.site.value_counts() + 1).to_dict()
    assert shuffled["counts/beds"]["details"]["overall"]["mean"] == pytest.approx(frame.site.map(BEDS).mean())

    arm, event = (1 if orders[name] == LEVELS[name] else -1 for name in ("arm", "event"))
    for id_ in ("score", "ranks", "risk", "model/score"):
        assert shuffled[id_]["p"] == pytest.approx(declared[id_]["p"])
    assert shuffled["score"]["estimate"] == pytest.approx(arm * declared["score"]["estimate"])
    assert shuffled["risk"]["estimate"] == pytest.approx(arm * event * declared["risk"]["estimate"])
    assert shuffled["model/score"]["estimate"] == pytest.approx(declared["model/score"]["estimate"] ** event)
    assert shuffled["roc/score"]["estimate"] - 0.5 == pytest.approx(event * (declared["roc/score"]["estimate"] - 0.5))


@pytest.mark.parametrize(
    ("first", "second", "step", "words"),
    [
        ("ordinal, levels: [1, 2]", "ordinal, levels: [2, 1]", "compute, columns: {c: a < b}", "different orders"),
        (
            "category, levels: {1: No, 2: Yes}",
            "category, levels: {1: Yes, 2: No}",
            "compute, columns: {c: a == b}",
            "“No”",
        ),
        ("category, levels: {1: No, 2: Yes}", "category, levels: {1: Yes, 2: No}", "long, columns: [a, b]", "“No”"),
        ("category, levels: [1, 3]", "category, levels: [2, 4]", "compute, columns: {c: a != b}", "no level in common"),
    ],
)
def test_levels_that_mean_different_things_are_refused(study, first, second, step, words):
    study.write(
        dictionary=f"tables: {{d: {{file: d.csv, columns: {{a: {{type: {first}}}, b: {{type: {second}}}}}}}}}",
        plan=f"derive: {{made: {{data: d, kind: {step}}}}}",
        data={"d.csv": "a,b\n1,2\n"},
    )
    assert words in study.error()
