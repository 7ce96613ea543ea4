"""torpor-plan forecast, as a command."""

import datetime
import gzip
import json
import random

import pytest

from harness.programs import assert_one_line, run


@pytest.fixture
def forecast(build_dir):
    def run_on(content, *arguments, **options):
        data = content.encode() if isinstance(content, str) else content
        program = build_dir / "bin" / "torpor-plan"
        return run(program, "forecast", "-", *arguments, input=data, **options)

    return run_on


def weekly_counts(count):
    draw = random.Random(1)
    return [(300 if day % 7 >= 5 else 1000) + draw.randrange(50) for day in range(count)]


def daily_csv(counts):
    first = datetime.date(2024, 1, 1)
    rows = [f"{first + datetime.timedelta(day)},{count}\n" for day, count in enumerate(counts)]
    return "date,reads\n" + "".join(rows)


def answer(result):
    return json.loads(result.stdout)


def mean_error(predictions, counts):
    return sum(abs(guess - count) for guess, count in zip(predictions, counts)) / len(counts)


def test_predictions_and_their_error(forecast):
    counts = weekly_counts(200)
    found = answer(forecast(gzip.compress(daily_csv(counts).encode()), "--json"))
    predictions = found["predictions"]
    assert (len(predictions), predictions[0]) == (200, 0)
    assert found["error"] == pytest.approx(mean_error(predictions[1:], counts[1:]))
    assert found["last_value_error"] == pytest.approx(mean_error(counts, counts[1:]))
    assert found["error"] < 0.3 * found["last_value_error"]


@pytest.mark.parametrize("kept", [1, 2, 30, 150])
def test_later_rows_change_no_earlier_prediction(forecast, kept):
    counts = weekly_counts(200)
    whole, changed, cut = (
        answer(forecast(daily_csv(version), "--json"))["predictions"]
        for version in (counts, counts[:kept] + [1e15, 0.5] * 20, counts[:kept])
    )
    assert changed[: kept + 1] == whole[: kept + 1]
    assert changed[kept + 1] != whole[kept + 1]
    assert cut == whole[:kept]


def test_options_and_the_table_for_people(forecast):
    text = "disk;day;writes;reads\nsda;1/2/2024;1;1.250\nsda;1/3/2024;1;2.250\n"
    options = "--time-column day --column Reads --dates day-first --decimal point"
    lines = forecast(text, *options.split()).stdout.decode().splitlines()
    assert lines[2].split() == ["2024-03-01", "00:00:00", "UTC", "2.25", "1.25"]
    assert "ratio 1.000" in lines[4]


def test_an_unknown_column_lists_the_known(forecast):
    result = forecast(daily_csv([1, 2]), "--column", "hits", status=1)
    assert_one_line(result, "'hits'", "'date', 'reads'")
