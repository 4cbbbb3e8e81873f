"""A store whose very first command was killed."""

import signal

from tests.units.builders import rules_file

KILLED_AMONG_THE_TABLES = """
import datetime, os
from django.db import connection
from vitamadmin.storage import schema, turns

turns.TURN, create = datetime.timedelta(seconds=0.3), connection.SchemaEditorClass.create_model

def create_then_die(editor, model):
    create(editor, model)
    if model._meta.db_table == "FileRules":
        os.kill(os.getpid(), 9)

connection.SchemaEditorClass.create_model = create_then_die
schema.migrate_if_needed()
"""


def test_next_command_finishes_the_set_up(product):
    assert product.start("shell", "-c", KILLED_AMONG_THE_TABLES).wait(120) == -signal.SIGKILL
    (product.folder / "rules.csv").write_bytes(rules_file())

    product.run("import_rules", "rules.csv")

    assert product.json("verify")["status"] == "OK"
