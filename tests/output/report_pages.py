"""Makes a report, and reads its page."""

import base64
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder, fromstring

import yaml

from tests.support import call


def number(text):
    """Of a cell or a card, without its percent sign or its ±."""
    return float(text.split()[0].replace(",", "").replace("−", "-").removesuffix("%"))


class Page(HTMLParser):
    """Fails on a tag that is closed out of turn."""

    def __init__(self, text):
        super().__init__()
        self.text, self.builder = text, TreeBuilder()
        self.feed(text.strip())
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag in ("meta", "link", "img"):
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)

    def section(self, title):
        return next(section for section in self.root.iter("section") if section[0].text == title)

    @property
    def titles(self):
        return [section[0].text for section in self.root.iter("section")]

    def words(self, title):
        return "".join(self.section(title).itertext())

    def rows(self, title):
        return [["".join(cell.itertext()) for cell in row] for row in self.section(title).findall(".//tbody/tr")]

    def cards(self):
        return {card[0].text: card[1].text for card in self.root.findall(".//*[@class='card']")}

    def interval(self, label):
        card = next(card for card in self.root.findall(".//*[@class='card']") if card[0].text == label)
        return [number(word) for word in card[-1].text.split(" to ")]

    def plots(self):
        sources = (image.get("src").partition(",")[2] for image in self.root.iter("img"))
        return [{text.strip() for text in fromstring(base64.b64decode(source)).itertext()} for source in sources]


def report(plant, *options):
    text = yaml.safe_dump(plant, sort_keys=False) if isinstance(plant, dict) else None
    result = call("report", "-" if text else plant, "--output", "-", *options, stdin=text)
    assert result.exit_code == 0, result.stderr
    return Page(result.stdout)
