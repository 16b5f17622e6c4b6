"""What every rule must give, and what happens to one that forgets to."""

import pickle
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest

from fairviz import Balance, Bounds, FairvizError, MinShare, Tolerance
from fairviz.figures.report.facts import rule_sentence
from fairviz.model.fairness.check import require_feasible
from fairviz.model.fairness.constraints import Band, ShareBound
from fairviz.model.fairness.groups import make_groups
from fairviz.model.fairness.requirement import make_requirement
from fairviz.model.fairness.rules import RULE_TYPES, Rule, as_rule
from fairviz.settings.rules import opening_rule
from fairviz.ui.widgets.front import DASHBOARD
from tests.settings.every import SAVED_RULE_TYPES, rule_of

GROUPS = make_groups(list("AAABBB"))
HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Given(Rule):
    bounds: tuple

    def constraints(self, groups):
        return self.bounds

    def sentence(self):
        return "As given."


@pytest.mark.parametrize("rule_type", RULE_TYPES)
def test_every_rule_refuses_a_cluster_of_one_group(rule_type):
    requirement = make_requirement(as_rule(rule_of(rule_type)), GROUPS)
    assert requirement.allows(np.array([[3, 3], [0, 3]])).tolist() == [True, False]


def test_every_rule_has_its_own_sentence_in_the_report():
    told = {rule_sentence(rule_of(rule_type)) for rule_type in RULE_TYPES}
    assert len(told) == len(RULE_TYPES)
    assert all(sentence.startswith("In every cluster, ") for sentence in told)


@pytest.mark.parametrize("rule_type", SAVED_RULE_TYPES)
def test_every_rule_is_a_value_that_can_be_renamed(rule_type):
    rule = rule_of(rule_type)
    assert {pickle.loads(pickle.dumps(rule))} == {rule}
    assert ("'A'" in repr(rule)) == ("A" in rule.named_groups)
    assert rule.depends_on_table or not rule.named_groups
    renamed = rule.renamed({name: name.lower() for name in rule.named_groups})
    assert repr(renamed) == repr(rule).replace("'A'", "'a'").replace("'B'", "'b'")


@pytest.mark.parametrize("rule_type", SAVED_RULE_TYPES)
def test_every_rule_opens_with_numbers_that_the_table_meets(rule_type):
    random = np.random.default_rng(0)
    for _ in range(30):
        groups = make_groups(random.geometric(0.5, (200, random.integers(1, 3))).clip(max=5))
        rule = opening_rule(rule_type, groups, Tolerance(random.choice([0, 0.01, 0.2, 1])))
        assert type(rule) is rule_type
        require_feasible(make_requirement(rule, groups))


def test_a_rule_without_a_method_for_its_constraints_cannot_be_made():
    with pytest.raises(TypeError, match="constraints"):
        type("Forgetful", (Rule,), {"sentence": Given.sentence})()


@pytest.mark.parametrize("bounds", [(), (ShareBound((0,), Band(HALF, HALF), implied=True),)])
def test_a_rule_that_gives_no_constraints_is_a_fault(bounds):
    with pytest.raises(RuntimeError, match="gave no constraints"):
        make_requirement(Given(bounds), GROUPS)


@pytest.mark.parametrize(
    "rule", [None, Tolerance(1), Bounds({}), Bounds({"A": (0, 1)}), Balance(0), MinShare("A", 0)]
)
def test_a_free_rule_allows_any_mix(rule):
    assert make_requirement(rule, GROUPS).allows(np.array([[3, 0], [0, 3]])).all()


def test_one_group_is_balanced():
    assert make_requirement(Balance(1), make_groups(["A", "A"])).constraints == ()


def test_two_bounds_on_the_same_groups_both_hold():
    bounds = ShareBound((0, 1), Band(Fraction(1, 4), 1)), ShareBound((1, 0), Band(0, HALF))
    requirement = make_requirement(Given(bounds), make_groups(list("ABCC")))
    profiles = np.array([[0, 0, 2], [1, 0, 2], [1, 1, 1]])
    assert requirement.allows(profiles).tolist() == [False, True, False]


def test_bands_that_were_stored_as_plain_pairs_get_their_names():
    requirement = make_requirement(Tolerance(0.5), GROUPS)
    stored = pickle.dumps(replace(requirement, bands=tuple(map(tuple, requirement.bands))))
    assert pickle.loads(stored).joint_band(0, 1) == (Fraction(1, 4), Fraction(3, 4))


def test_crossed_bounds_are_quoted_as_each_front_takes_them():
    with pytest.raises(FairvizError, match=r"\(0.45\) is above its upper bound \(0.07\)") as caught:
        Bounds({"A": (0.45, 0.07)})
    assert DASHBOARD.text(caught.value).endswith("(45%) is above its upper bound (7%).")
