"""The steps that find a table in an office's file: its sheet, its header and its columns."""

from vitamadmin.web.wizard.progress import Progress
from vitamadmin.web.wizard.steps import Visit, Wizard

__all__ = ["Progress", "Visit", "Wizard"]
