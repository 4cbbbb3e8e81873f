"""The paper of a whole list, and of a folder with its content."""

from typing import NamedTuple

from units.domain.physical import PaperTotal
from units.domain.shelves import NO_FIGURES
from units.search.criteria import Criteria
from units.search.finder import select_units
from units.search.selection import Selection
from units.search.visibility import Visibility
from units.store.hierarchy import Hierarchy
from units.store.paper import has_paper, kept, kept_shelves
from vitamadmin.core.batches import batches

# A unit's page walks no more units than this beyond those of the paper, so that it does not grow with the tenant.
_WALKED, _DEPTH = 20_000, 50


class BranchPaper(NamedTuple):
    total: PaperTotal
    # False if the branch is too large for its unknown units to be counted.
    counts_unknown: bool


def shows_paper(visibility: Visibility) -> bool:
    """Whether lists have columns for the paper. Empty ones would tell that hidden units have some."""
    catalogue = visibility.catalogue
    if not (visibility.clearance.hides and has_paper(catalogue)):
        return has_paper(catalogue)
    return visibility.counted("paper", lambda: any(map(visibility.among, catalogue.paper.key_batches())))


def list_paper(visibility: Visibility, criteria: Criteria, selection: Selection) -> PaperTotal:
    """Of the whole selection that these criteria gave. The roots stand for all that they hold."""
    catalogue = visibility.catalogue
    if criteria.roots:
        selection = select_units(catalogue, Criteria(), visibility=visibility)
    return kept(catalogue, "list", lambda: _selected(selection), (criteria, visibility.clearance, visibility.day))


def branch_paper(visibility: Visibility, root: int) -> BranchPaper | None:
    """The folder is counted too. None if nothing in it has a figure."""
    variant = (root, visibility.clearance, visibility.day)
    return kept(visibility.catalogue, "branch", lambda: _branch(visibility, root), variant)


def _selected(selection: Selection) -> PaperTotal:
    shelves, units = kept_shelves(selection.catalogue), selection.as_filter
    if len(selection) > len(shelves.parents) and units.is_quicker_to_test(len(shelves.parents)):
        return shelves.total((key for keys in batches(shelves.parents) for key in units.keep(keys)), len(selection))
    return shelves.total(filter(shelves.parents.__contains__, selection.matches), len(selection))


def _branch(visibility: Visibility, root: int) -> BranchPaper | None:
    shelves, hierarchy = kept_shelves(visibility.catalogue), Hierarchy(visibility.catalogue)
    if root not in shelves.parents:
        return None
    most = len(shelves.parents) + _WALKED
    is_small = visibility.catalogue.unit_count <= most or not hierarchy.has_more_below([root], most, _DEPTH)
    keys = visibility.among(list(hierarchy.branches([root]) if is_small else shelves.branch(root)))
    if not any(shelves.figures.get(key, NO_FIGURES) != NO_FIGURES for key in keys if key != root):
        return None
    total = shelves.total(keys, len(keys))
    return BranchPaper(total if is_small else total._replace(without_metres=0, without_articles=0), is_small)
