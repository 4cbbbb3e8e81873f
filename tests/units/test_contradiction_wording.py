import pytest

from rules.domain.rule import Category, Duration, Measurement, Rule
from units.domain.contradictions import Contradiction, ContradictionKind
from units.domain.ends import UNLIMITED
from units.ui.contradictions import KIND_LABELS, REMEDIES, sentence

RULES = {"APP-1": Rule("APP-1", Category.APPRAISAL, "Factures", "", Duration(10, Measurement.YEAR))}


@pytest.mark.parametrize("kind", ContradictionKind)
def test_each_kind_names_its_rule_by_title_and_duration_and_gives_a_remedy(kind):
    text = sentence(Contradiction(kind, "APP-1", "2008-12-31", "2018-12-31", "2029-12-31"), RULES)

    assert KIND_LABELS[kind]
    assert "Factures\xa0» (10" in text
    assert text.endswith(REMEDIES[kind])


def test_an_early_start_gives_the_end_as_it_stands_and_as_the_unit_would_have_it():
    early = Contradiction(ContradictionKind.EARLY_DUA, "APP-1", "2008-12-31", "2018-12-31", "2029-12-31")

    assert "du 31/12/2008 au 31/12/2018" in sentence(early, RULES)
    assert "serait le 31/12/2029" in sentence(early, RULES)
    assert "serait sans date connue" in sentence(early._replace(own_end=UNLIMITED), RULES)
