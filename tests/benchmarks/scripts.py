"""Operations that have no command of their own, for Django's shell. Each fails unless it did its work."""

import copy
import sys

from tests.product import ROOT

_START = """
import gc
gc.freeze()
# As the worker and every command do.
gc.set_threshold(50_000, 20, 20)
from datetime import date
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.tenants.actors import OPERATOR
"""
ANALYSE = """
from units.disposal.analysing import analyse_units
assert analyse_units(OPERATOR, 0, of_criteria(Criteria()), date(2025, 1, 1)).result["count"] == {count}
"""
DISPOSE = """
from units.disposal.destroying import eliminate_units
assert eliminate_units(OPERATOR, 0, of_criteria(Criteria()), date(2025, 1, 1)).result["count"] == {count}
"""
CORRECT = """
from units.operations.correcting import Correction, correct_unit
rules = {{"AccessRule": {{"Rules": [{{"Rule": "ACC-00001", "StartDate": "2020-01-01"}}]}}}}
assert correct_unit(OPERATOR, 0, Correction("{guid}", 0, management=rules)).status == "OK"
"""
# As in the browser: the preview, then the correction that it announced, with the recomputing of the branch.
CORRECT_DUA = """
from units.operations.correcting import Correction, check_correction, correct_unit
from units.store.catalogue import catalogue_of
dua = {{"Rules": [{{"Rule": "APP-00001", "StartDate": "1950-01-01"}}], "FinalAction": "Destroy"}}
correction = Correction("{guid}", 0, management={{"AppraisalRule": dua}})
digest = str(check_correction(OPERATOR, 0, correction).digest)
assert correct_unit(OPERATOR, 0, correction, previewed=digest).status == "OK"
assert not catalogue_of(0).is_stale
"""
REINDEX_ALL = """
from units.models import Catalogue, base_key
from units.operations.indexing import indexed_catalogue
Catalogue.objects.update(stale_units=[[base_key(0), base_key(0)]])
assert not indexed_catalogue(0).is_stale
"""
PREVIEW_ALL = """
from units.operations.mass_correcting import check_mass_correction
from units.operations.mass_plan import MassCorrection
actions = {{"add": [{{"ReuseRule": {{"Rules": [{{"Rule": "REU-00001", "StartDate": "2020-01-01"}}]}}}}]}}
assessment = check_mass_correction(OPERATOR, 0, MassCorrection(of_criteria(Criteria()), actions))
assert str(assessment.digest) and len(assessment.effects) == {count}
"""
CORRECT_ALL = """
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
actions = {{"add": [{{"ReuseRule": {{"Rules": [{{"Rule": "REU-00001", "StartDate": "2020-01-01"}}]}}}}]}}
assert correct_units(OPERATOR, 0, MassCorrection(of_criteria(Criteria()), actions)).result["changed"] == {count}
"""
TABLEAU = """
from tests.rules.builders import import_tableau
import_tableau(0)
"""
APPLY_TYPOLOGY = """
from units.operations.mass_correcting import correct_units
from units.typologies.applying import APPLY, application
order = application(of_criteria(Criteria()), "FIN-02")
assert correct_units(OPERATOR, 0, order, workflow=APPLY).result["changed"] == {count}
"""


def shell(product, script, **values):
    """A product and its arguments. Not `vitamadmin shell`, whose backup would be timed too."""
    django = copy.copy(product)
    django.command = [sys.executable, "-m", "django"]
    django.env = product.env | {"DJANGO_SETTINGS_MODULE": "vitamadmin.settings", "PYTHONPATH": str(ROOT)}
    return django, "shell", "--no-imports", "--command", _START + script.format(**values)
