"""Makes an unknown variable fail the test, in the project's templates: those of libraries rely on the silence."""

import inspect
from pathlib import Path

import pytest
from django.template.base import FilterExpression

TEMPLATES = str(Path(__file__).resolve().parent.parent / "templates")


class UnknownVariable(str):
    """As `string_if_invalid`. Django tests its truth when a variable is missing; only the stack says which, where."""

    def __bool__(self):
        frame = inspect.currentframe().f_back
        expression = frame.f_locals.get("self")
        if not isinstance(expression, FilterExpression):
            return False
        while frame and frame.f_code.co_name != "render_annotated":
            frame = frame.f_back
        template = frame.f_locals["self"].origin.name if frame else ""
        has_default = any(function.__name__ == "default" for function, _ in expression.filters)
        if template.startswith(TEMPLATES) and not has_default:
            pytest.fail(f"unknown variable {expression.var} in {template}")
        return False
