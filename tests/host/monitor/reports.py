"""Read the two files of a report."""

from html.parser import HTMLParser

TYPED = "</td><script>alert(1)</script> & {{ 7 * 7 }}\n*RST \N{MICRO SIGN}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def shape(value):
    if isinstance(value, dict):
        return {f"{key}.{inner}" for key in value for inner in shape(value[key])}
    return shape(value[0]) if isinstance(value, list) and value else {""}
