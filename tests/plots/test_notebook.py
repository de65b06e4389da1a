from xml.etree import ElementTree

from webest.text import html_table


def cells(table):
    rows = ElementTree.fromstring(table).iter("tr")
    return [["".join(cell.itertext()) for cell in row] for row in rows]


def test_a_table_keeps_text_as_text_and_says_what_it_leaves_out():
    rows = [{"<b>": "<script>$x$", "psl": 1 / 3}, {"seed": 2}, {"late": 1}]
    assert cells(html_table(rows, "a & b", most=2)) == [
        ["<b>", "psl", "seed"],
        ["<script>$x$", "0.333333", "–"],
        ["–", "–", "2"],
        ["… and 1 more"],
    ]
