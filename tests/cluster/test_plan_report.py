"""torpor-plan simulate --html."""

import json
import math
import re
import shlex
from html.parser import HTMLParser

import pytest

from harness.programs import assert_one_line, run

HOUR = 3600
START = 1704067200
SMALL = ["--nodes", 9, "--racks", 3, "--disks", 2, "--step", "5m"]
UNITS = {"W": 1, "kW": 1000, "MiB/s": 2**20, "GiB/s": 2**30, "nodes": 1}
NODE_RATE = 100 * 2**20


class Element:
    def __init__(self, tag, attributes):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def all(self, tag=None, style=None):
        for child in self.children:
            if isinstance(child, Element):
                if tag in (None, child.tag) and style in (None, child.attributes.get("class")):
                    yield child
                yield from child.all(tag, style)

    @property
    def text(self):
        return "".join(part if isinstance(part, str) else part.text for part in self.children)

    def __getitem__(self, identity):
        return next(found for found in self.all() if found.attributes.get("id") == identity)

    def rows(self):
        """A table's cells, by the first words of their row."""
        rows = self.all("tr")
        return {row.children[0].children[0]: [td.text for td in row.all("td")] for row in rows}


class Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document", [])]

    def handle_starttag(self, tag, attributes):
        self.open[-1].children.append(Element(tag, attributes))
        if tag != "meta":
            self.open.append(self.open[-1].children[-1])

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parse(content):
    text = content.decode()
    assert text.startswith("<!doctype html>") and text.endswith("</html>\n")
    assert not re.search(r"(?<![a-z])(nan|inf)(?![a-z])", text)
    parser = Parser()
    parser.feed(text)
    (document,) = parser.open
    return document


def steps(figure, style):
    """Reads a plot as a person would: the share of the width and the value of each step."""
    plot = next(figure.all("svg", "plot"))
    top = number(list(plot.all("text", "value"))[-1].text) * UNITS[next(plot.all("text")).text]
    found, left = [], 0
    for y, x in re.findall(r"V([-\d.]+)H([-\d.]+)", next(plot.all("path", style)).attributes["d"]):
        found.append(((float(x) - left) / 1000, (1 - float(y) / 1000) * top))
        left = float(x)
    return found


def mean(figure, style):
    return sum(width * value for width, value in steps(figure, style))


def most(figure, style):
    return max(value for _, value in steps(figure, style))


def number(text):
    return float(re.search(r"-?[\d,.]+", text)[0].replace(",", ""))


def assert_shows(text, value):
    decimals = re.search(r"[\d,]+\.?(\d*)", text)[1]
    assert number(text) == pytest.approx(value, abs=0.501 * 10 ** -len(decimals))


def curve(counts, seconds=HOUR, start=START):
    return "time,count\n" + "".join(f"{start + i * seconds},{n}\n" for i, n in enumerate(counts))


WAVE = curve([1.05 + math.sin(hour / 12 * math.pi) for hour in range(12, 36)])
AUDIT_LOG = "".join(
    f"2024-01-01 0{hour}:00:00,000 INFO FSNamesystem.audit: allowed=true\tugi=ann (auth:SIMPLE)\t"
    f"ip=/10.0.0.1\tcmd={command}\tsrc=/a\tdst=null\tperm=null\tproto=rpc\n"
    for hour, command in enumerate(["create", "open", "open"])
)


@pytest.fixture
def simulate(build_dir, scratch):
    def run_on(content, *arguments, kind="--load", name="input", **options):
        (scratch / name).write_text(content)
        command = [build_dir / "bin" / "torpor-plan", "simulate", *SMALL, kind, name, *arguments]
        return run(*command, cwd=scratch, **options)

    return run_on


@pytest.fixture
def report(simulate, scratch):
    def page_and_json(content, *arguments, **options):
        result = simulate(content, *arguments, "--html", "page.html", "--json", **options)
        return parse((scratch / "page.html").read_bytes()), json.loads(result.stdout)

    return page_and_json


def test_the_figures_are_those_of_the_json(report):
    page, found = report(WAVE, "--price", 0.3, "--currency", "€", "--co2", 250)
    kwh = found["always_on_kwh"] - found["kwh"]
    saved = {"kwh": kwh, "cost": 0.3 * kwh, "co2_kg": 0.25 * kwh}
    assert kwh > 1 and found["saved"] == pytest.approx(saved) and found["currency"] == "€"
    assert found["saved_per_year"] == pytest.approx({k: 365 * v for k, v in saved.items()})

    assert_shows(next(page.all("h1")).text, 100 * found["saving"])
    assert next(page.all("p")).text.startswith("Simulated")
    rows = page["savings"].rows()
    for name, key, unit in ("Energy", "kwh", "kWh"), ("Money", "cost", "€"), ("CO", "co2_kg", "kg"):
        assert all(cell.endswith(unit) for cell in rows[name])
        assert_shows(rows[name][0], found["saved"][key])
        assert_shows(rows[name][1], found["saved_per_year"][key])

    costs = page["costs"].rows()
    assert found["wakes"] >= max(found["powered"]) - found["powered"][0] > 0
    assert_shows(costs["Wakes"][0], found["wakes"])
    assert_shows(costs["Sleeps"][0], found["power_cycles"])
    assert_shows(costs["Queued"][0], 100 * found["queued"])


def test_the_plots_add_up_to_the_figures(report):
    page, found = report(WAVE)
    assert 24 * mean(page["power"], "solid") / 1000 == pytest.approx(found["kwh"], rel=1e-3)
    always_on_kwh = 24 * mean(page["power"], "dashed") / 1000
    assert always_on_kwh == pytest.approx(found["always_on_kwh"], rel=1e-3)
    powered = [value for _, value in steps(page["nodes"], "solid")]
    assert powered == pytest.approx(found["powered"], abs=0.01)
    load = [value / NODE_RATE for _, value in steps(page["load"], "solid")]
    assert load == pytest.approx(found["load"], abs=0.01)
    capacity = [value / NODE_RATE for _, value in steps(page["load"], "dashed")]
    assert all(low <= serving < high + 0.01 for low, serving, high in zip(load, capacity, powered))
    assert sum(capacity) < sum(powered) - 0.05  # A node that boots serves nothing.


def test_a_long_run_is_reduced_and_keeps_its_one_peak(report):
    counts = [1] * 1300
    counts[777] = 10
    page, found = report(curve(counts, HOUR // 4), "--step", "15m")
    assert len(steps(page["load"], "solid")) <= 300
    assert most(page["load"], "solid") == pytest.approx(0.8 * 9 * NODE_RATE, rel=1e-3)
    assert most(page["peak"], "solid") == pytest.approx(0.8 * 9 * NODE_RATE, rel=1e-3)
    assert most(page["nodes"], "range") == pytest.approx(max(found["powered"]), abs=0.01)
    assert 325 * mean(page["power"], "solid") / 1000 == pytest.approx(found["kwh"], rel=1e-3)
    assert "(9 Jan 2024, 02:15)" in page.text


def test_overload_is_told_beside_the_answer_and_marked(report):
    page, found = report(curve([0, 1, 0]), "--set", "energy.gears=off")
    assert_shows(next(page.all("p", "warning")).text, 100 * found["overloaded"])
    assert len(list(next(page["load"].all("svg", "plot")).all("path", "mark"))) == 1
    page, _ = report(curve([0]))
    assert not list(page.all(style="warning")) and not list(page.all(style="mark"))


@pytest.mark.parametrize(
    "kind, content, arguments, words",
    [
        ("--load", curve([5]), [], "A curve of 1 row"),
        ("--load", curve([0, 0]), [], "There is no load"),
        ("--load", curve([0]), ["--policy", "always-on"], "would save no energy"),
        ("--load", curve([1, 2], start=0), [], "1 hour in"),
        ("--load", curve([1, 2, 3]), ["--warm-up", "1h"], "warm-up of 1 hour"),
        ("--load", curve([1]), ["--nodes", 1, "--never-off", 1], "never off"),
        ("--load", curve([1]), ["--compare", "--two-speed", "k-ear"], "two-speed disks alone"),
        ("--trace", AUDIT_LOG, ["--awake", "auto"], "3 requests for 1 file"),
        ("--trace", f"time,path,bytes\n{START},/a,100\n", [], "1 request for 1 file"),
        ("--trace", "job0\t9\t9\t100\t0\t50\njob1\t70\t61\t100\t0\t50\n", [], "4 requests"),
    ],
)
def test_every_kind_of_run_has_a_report(report, kind, content, arguments, words):
    page, found = report(content, *arguments, kind=kind)
    assert words in page.text
    hours = found["seconds"] / HOUR
    assert hours * mean(page["power"], "solid") / 1000 == pytest.approx(found["kwh"], rel=1e-3)
    for row in found["policies"]:
        assert_shows(page["policies"].rows()[row["policy"]][1], row["kwh"])


def test_each_kind_of_server_is_among_the_assumptions(report, scratch):
    (scratch / "servers").write_text("nodes=4 awake-watts=300\nnodes=3 asleep-watts=2\n")
    page, _ = report(curve([0]), "--cluster", "servers")
    first, second = (kind.text for kind in page["assumptions"].all("div"))
    assert re.match("4 nodes .* 300 W idle.* 10 W off", first)
    assert re.match("3 nodes .* 168.2 W idle.* 2 W off", second)


def test_names_stay_text_and_nothing_is_fetched(report):
    name, currency = '<img src=x> & "it\'s" $(b).csv', "</td><script>%s"
    page, _ = report(curve([1]), "--currency", currency, name=name)
    assert name in next(page.all("title")).text and name in next(page.all("b")).text
    assert page["savings"].rows()["Money"][0].endswith(currency)
    assert {name, currency} <= set(shlex.split(page["command"].text))
    for element in page.all():
        assert element.tag not in ("script", "img", "link", "iframe")
        assert "src" not in element.attributes
        assert element.attributes.get("href", "#").startswith("#")
    assert not re.search(r"//|url\(|@import", next(page.all("style")).text)

    page, _ = report(curve([1]), name="a\x1b\udcff")
    assert r"a\x1b\xff" in next(page.all("title")).text


def test_the_page_goes_to_standard_output_or_to_a_file(simulate, scratch):
    for arguments in ["--html"], ["--html", "--seed", 2], ["--html", "-"]:
        assert "would save" in parse(simulate(curve([0]), *arguments).stdout).text
    assert simulate(curve([0]), "--html=a.html").stdout == simulate(curve([0])).stdout
    assert "would save" in parse((scratch / "a.html").read_bytes()).text


def test_a_run_that_fails_leaves_the_last_report(simulate, scratch):
    (scratch / "page.html").write_text("earlier")
    simulate("time,count\n", "--html", "page.html", status=1)
    assert (scratch / "page.html").read_text() == "earlier"


@pytest.mark.parametrize(
    "arguments, status, cause",
    [
        (["--html", "--json"], 2, "give --html a file"),
        (["--html="], 2, "empty"),
        (["--currency", ""], 2, "--currency"),
        (["--currency", "\udcff"], 2, "UTF-8"),
        (["--co2", "-1"], 2, "--co2"),
        (["--price", "cheap"], 2, "--price"),
        (["--html", "missing/page.html"], 1, "missing/page.html: No such file"),
        (["--html", "."], 1, "Is a directory"),
        (["--html", "./input"], 1, "is an input"),
        (["--html", "/dev/full"], 1, "No space"),
    ],
)
def test_what_cannot_be_reported_is_refused(simulate, arguments, status, cause):
    result = simulate(curve([0]), *arguments, status=status)
    assert_one_line(result, cause)
    assert result.stdout == b""
