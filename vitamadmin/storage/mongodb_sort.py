from typing import Any

from django_mongodb_backend.query import MongoQuery


class SortFirstQuery(MongoQuery):
    """Sorts and pages before reshaping documents. The backend does the reverse, so its sorts never use an index."""

    def get_pipeline(self) -> list[dict[str, Any]]:
        pipeline: list[dict[str, Any]] = super().get_pipeline()
        simple = all(
            next(iter(stage)) in ("$match", "$project", "$addFields", "$sort", "$skip", "$limit") for stage in pipeline
        )
        if not self.ordering or not simple or self.query.annotations:
            return pipeline
        reshaping = [stage for stage in pipeline if "$project" in stage or "$addFields" in stage]
        sources = {name: value for stage in reshaping for fields in stage.values() for name, value in fields.items()}
        order = {}
        for name, direction in self.ordering.items():
            source = sources.get(name, 1)
            if source != 1 and not isinstance(source, str):
                return pipeline
            order[name if source == 1 else source.removeprefix("$")] = direction
        rest = [{"$sort": order} if "$sort" in stage else stage for stage in pipeline if stage not in reshaping]
        return rest + reshaping
