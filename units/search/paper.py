"""The paper of a whole list, and of a folder with its content."""

from typing import NamedTuple

from units.domain.physical import PaperTotal
from units.search.selection import Selection
from units.search.visibility import Visibility
from units.store.hierarchy import Hierarchy
from units.store.paper import kept_shelves
from vitamadmin.core.batches import batches

# A unit's page walks no larger branch, so that it does not grow with the tenant.
_WALKED = {"count": 20_000, "depth": 50}


class BranchPaper(NamedTuple):
    total: PaperTotal
    # False if the branch is too large for its unknown units to be counted.
    counts_unknown: bool


def selection_paper(selection: Selection) -> PaperTotal:
    shelves, units = kept_shelves(selection.catalogue), selection.as_filter
    if len(selection) > len(shelves.parents) and units.is_quicker_to_test(len(shelves.parents)):
        return shelves.total((key for keys in batches(shelves.parents) for key in units.keep(keys)), len(selection))
    return shelves.total(filter(shelves.parents.__contains__, selection.matches), len(selection))


def branch_paper(visibility: Visibility, root: int) -> BranchPaper | None:
    """The folder is counted too. None if nothing in it has a figure."""
    shelves, hierarchy = kept_shelves(visibility.catalogue), Hierarchy(visibility.catalogue)
    is_small = not hierarchy.has_more_below([root], **_WALKED)
    keys = visibility.among(list(hierarchy.branches([root]) if is_small else shelves.branch(root)))
    content = [key for key in keys if key != root]
    if not shelves.total(content, len(content)).is_known:
        return None
    total = shelves.total(keys, len(keys))
    return BranchPaper(total if is_small else total._replace(without_metres=0, without_articles=0), is_small)
