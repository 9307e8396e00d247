import re
from html.parser import HTMLParser

from adapters.reports.page import KeyFigure, Page, Verdict
from adapters.reports.plots import new_figure

NASTY = '<script>alert("$x^$")</script> id="a"'


class Elements(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text.append(data)


def full_page(text):
    page = Page(text, text)
    for add in (page.heading, page.subheading, page.paragraph, page.note):
        add(text)
    page.bullets([text])
    page.key_figures([KeyFigure(text, text, text)])
    page.table([text, text], [[text, Verdict(text, good=False)]], caption=text)
    for _ in range(2):
        with new_figure() as figure:
            axes = figure.subplots()
            axes.plot([0, 1], [2, 3], marker="o", label=text)
            axes.legend()
        page.figure(figure, text)
    return page


def test_text_stays_text_everywhere_on_a_page():
    elements = Elements(full_page(NASTY).html())
    assert "script" not in elements.tags
    assert sum(NASTY in text for text in elements.text) == 20


def test_a_page_refers_only_to_itself_and_its_figures_share_no_id(tmp_path):
    full_page("Report").write(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    attributes = Elements(html).attributes
    ids = [value for name, value in attributes if name == "id"]
    targets = [value for name, value in attributes if name.endswith(("href", "src"))]
    targets += re.findall(r"url\((.*?)\)", html)
    assert len(ids) == len(set(ids))
    assert targets
    assert set(targets) <= {f"#{each}" for each in ids}


def test_only_columns_of_figures_align_right():
    page = Page("Title", "Lead")
    page.table(["Name", "Power"], [["T1", "3.5"], ["2nd", "−1"]])
    assert '<th>Name</th><th class="number">Power</th>' in page.html()
