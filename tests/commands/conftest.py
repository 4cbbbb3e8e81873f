import shutil
from types import SimpleNamespace

import pytest

from tests.web.conftest import security_log  # noqa: F401
from vitamadmin import cli


@pytest.fixture
def vitamadmin(store, capfd, settings):
    """The command line, in this process and on the tests' store."""
    shutil.rmtree(settings.HOME / "backups", ignore_errors=True)

    def run(*arguments, status=0):
        capfd.readouterr()
        try:
            cli.run([*map(str, arguments)])
            code = 0
        except SystemExit as stop:
            code = stop.code
        out, err = capfd.readouterr()
        assert code == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def backups(settings):
    return lambda: sorted((settings.HOME / "backups").glob("*"))
