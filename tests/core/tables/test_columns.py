from vitamadmin.core.tables import Row
from vitamadmin.core.tables.columns import Layout, columns_of, excerpt


def test_an_excerpt_of_a_long_table_is_short_and_shows_a_column_that_starts_late():
    rows = [Row(1, ("Cote", "Analyse")), *(Row(n, (f"1 W {n}", "Budget")) for n in range(2, 5000))]
    rows.append(Row(5000, ("1 W 5000", "Budget", "", "Moisi")))
    assert len(excerpt(rows)) < 300
    assert excerpt(excerpt(rows)) == excerpt(rows)
    assert [(column.letter, column.samples[0]) for column in columns_of(excerpt(rows), 1)] == [
        ("A", "1 W 2"),
        ("B", "Budget"),
        ("D", "Moisi"),
    ]


def test_a_layout_comes_back_from_json():
    layout = Layout(3, {0: "cote", 12: "title"}, "Versement", options={"unit": "YEAR"})
    assert Layout.from_json(layout.as_json()) == layout
