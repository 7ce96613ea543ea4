"""torpor-plan classify, on files as people have them."""

import gzip
import json
from datetime import date, datetime, timedelta, timezone

import pytest

from harness.programs import assert_one_line, run

DAYS = [date(2022, 4, 13) + timedelta(days) for days in range(800)]
READS = {
    "ski": lambda day: 1500 if day.month in (12, 1, 2) else 300,
    "payroll": lambda day: 40 if day.weekday() < 5 else 8,
    "fête, d'automne": lambda day: (day.month in (9, 10, 11)) * (9 if day.weekday() > 4 else 3),
    "growing": lambda day: 5 + (day - DAYS[0]).days,
    "archive": lambda day: 0,
}
CLASSES = {
    "ski": "hot winter none",
    "payroll": "hot none workday",
    "fête, d'automne": "seasonal autumn weekend",
    "growing": "hot none none",
    "archive": "cold none none",
}


def wide(days=DAYS, delimiter=",", spell=str, count=str):
    rows = [["name"] + [spell(day) for day in days]]
    rows += [[f'"{name}"'] + [count(reads(day)) for day in days] for name, reads in READS.items()]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def numbered(text):
    lines = text.splitlines(keepends=True)
    return "".join(f"{number or ''},{line}" for number, line in enumerate(lines))


def with_totals(text):
    header, *rows = text.splitlines()
    rows = [row + ",99999" for row in rows] + ["Total" + ",7" * (len(DAYS) + 1)]
    return "\n".join(["Reads,2022-04-13", "", header + ",Total", *rows, "Source: our logs"])


def long_rows():
    rows = [f'{day},"{name}",{reads(day)}\n' for name, reads in READS.items() for day in DAYS]
    return "day,product,reads\n" + "".join(rows)


def tall_rows():
    header = ",".join(["date"] + [f'"{name}"' for name in READS])
    rows = [",".join([str(day)] + [str(reads(day)) for reads in READS.values()]) for day in DAYS]
    return "\n".join([header, *rows])


@pytest.fixture
def classify(build_dir, scratch):
    def run_on(content, *arguments, **options):
        path = scratch / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run(build_dir / "bin" / "torpor-plan", "classify", *arguments, path, **options)

    return run_on


def files(result):
    return json.loads(result.stdout)["files"]


def classes(result):
    return {file["name"]: "{temperature} {season} {tide}".format(**file) for file in files(result)}


FORMS = {
    "plain": wide,
    "gzipped": lambda: gzip.compress(wide().encode()),
    "utf-16 tabs": lambda: wide(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "german": lambda: wide(DAYS, ";", lambda day: f"{day:%d.%m.%Y}", lambda reads: f"{reads},0"),
    "american": lambda: wide(spell=lambda day: f"{day.month}/{day.day}/{day.year}"),
    "digits": lambda: wide(spell=lambda day: f"{day:%Y%m%d}"),
    "serials": lambda: wide(spell=lambda day: str((day - date(1899, 12, 30)).days)),
    "r": lambda: wide(spell=lambda day: f"X{day:%Y.%m.%d}", count=lambda reads: str(reads or "NA")),
    "zoned": lambda: wide(spell=lambda day: f"{day}T00:00:00+09:00"),
    "newest first": lambda: wide(DAYS[::-1]),
    "blank zeros": lambda: wide(count=lambda reads: str(reads or "")),
    "numbered": lambda: numbered(wide()),
    "totals": lambda: with_totals(wide()),
    "long": long_rows,
    "tall": tall_rows,
    "tall with notes": lambda: tall_rows().replace("\n", ",seen\n").replace("seen", "Notes", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_classes(classify, form):
    assert classes(classify(FORMS[form](), "--json")) == CLASSES


def test_text_with_evidence(classify):
    text = classify(wide(), "--explain").stdout.decode()
    assert "seasonal     autumn  weekend  yes    fête, d'automne\n" in text
    assert "    Season: winter, by its reads.\n" in text


def test_settings(classify):
    south = classes(classify(wide(), "--json", "--hemisphere", "south", "--weekend", "mon,tue"))
    assert (south["ski"], south["payroll"]) == ("hot summer none", "hot none weekend")
    sea = classes(classify(wide(), "--json", "--method", "seasons"))
    assert (sea["ski"], sea["payroll"]) == ("seasonal winter none", "hot none none")
    assert classes(classify(wide(), "--json", "--hot", "100"))["payroll"].startswith("seasonal")


def test_a_file_that_appears_late_is_new(classify):
    late = "late" + "," * (len(DAYS) - 2) + "5,5,5\n"
    assert classes(classify(wide() + late, "--json"))["late"] == "new none none"


def test_weekly_counts_make_no_tide(classify):
    assert classes(classify(wide(DAYS[::7]), "--json"))["ski"] == "hot winter none"


def test_a_curve_of_logarithms_with_gaps(classify):
    kept = [day for number, day in enumerate(DAYS) if number % 50 > 2]
    curve = "ds,y\n" + "".join(f"{day},{9.5 if day.month in (3, 4, 5) else 8.5}\n" for day in kept)
    assert classes(classify(curve, "--json", "--logarithms")) == {"y": "hot spring none"}


def test_names(classify):
    found = files(
        classify('/photos/snowBoots.jpg\r\n\r\n"beach"\nreport\nbeach', "--json", "--names")
    )
    assert [file["season"] for file in found] == ["winter", "summer", "none", "summer"]
    assert {(file["temperature"], file["quiet"]) for file in found} == {("new", False)}


def test_requests_fall_on_local_days(classify):
    friday = datetime(2024, 1, 5, 22, tzinfo=timezone.utc)
    times = [friday + timedelta(weeks=week, seconds=i) for week in range(9) for i in range(5)]
    trace = "time,path\n" + "".join(f"{time.timestamp():.0f},/a\n" for time in times)
    assert classes(classify(trace, "--json")) == {"/a": "hot none workday"}
    assert classes(classify(trace, "--json", "--timezone=+03:00")) == {"/a": "hot none weekend"}


def test_an_audit_log(classify):
    record = "{} 12:00:00,000 INFO FSNamesystem.audit: allowed=true ugi=a cmd={} src={} dst=null\n"
    events = [(DAYS[0], "create", "/old/x"), (DAYS[99], "create", "/fresh/y")]
    events += [(day, "open", "/busy/z") for day in DAYS[:100]]
    found = classes(classify("".join(record.format(*event) for event in events), "--json"))
    temperatures = {name: parts.split()[0] for name, parts in found.items()}
    assert temperatures == {"/old/x": "cold", "/fresh/y": "new", "/busy/z": "hot"}


def test_swim_jobs(classify):
    jobs = "".join(f"job{i}\t{i}\t1\t100\t0\t0\tinput{min(i, 1)}\t\n" for i in range(9))
    assert classes(classify(jobs, "--json")) == {
        "input0": "new none none",
        "input1": "hot none none",
    }


@pytest.mark.parametrize(
    "content, arguments, parts",
    [
        ("", [], ["empty"]),
        ("snow\nbeach\n", [], ["--names"]),
        ("name,2024-01-01,2024-01-02\n", [], ["no row"]),
        ("name,2024-01-01,2024-01-02\na,1,-2\n", [], ["line 2", "negative"]),
        ("name,2024-01-01,2024-01-02\na,1,2\nb,1,many\n", [], ["line 3", "many"]),
        ("name,2024-01-01,2024-01-02\na,1,2,5\n", [], ["line 2", "no date"]),
        ("name,2024-02-29,2024-02-30\na,1,2\n", [], ["line 1", "2024-02-30"]),
        ("name,01/02/2024,01/03/2024\na,1,2\n", [], ["--dates"]),
        ("date,reads\n2024-01-01,#REF!\n2024-01-02,1\n", [], ["line 2", "#REF!"]),
        ("a\n", ["--names", "--timezone", "Mars/Olympus"], ["timezone", "Mars/Olympus"]),
        ("a\n", ["--names", "--weekend", "caturday"], ["weekend", "caturday"]),
        ("a\n", ["--names", "--cold", "5"], ["cold", "less than hot"]),
        ("a\n", ["--names", "--lexicon", "missing.lexicon"], ["missing.lexicon"]),
    ],
)
def test_refusals_name_the_cause(classify, content, arguments, parts):
    assert_one_line(classify(content, *arguments, status=1), *parts)
