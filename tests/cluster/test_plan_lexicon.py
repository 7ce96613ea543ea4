"""torpor-plan lexicon, on made-up vectors in which each season has a direction of its own."""

import gzip
import itertools
import random
import string

import pytest

from harness.programs import assert_one_line, run

DIMENSIONS = 40
SEASONS = ["spring", "summer", "autumn", "winter"]
ENGLISH = [["spring", "crocus"], ["summer", "Melon"], ["autumn", "gourd"], ["winter", "sleigh"]]
CHINESE = [["春天", "樱花"], ["夏天", "西瓜"], ["秋天", "月饼"], ["冬天", "雪"]]
CHINESE_ANCHORS = [f"--{season}={words[0]}" for season, words in zip(SEASONS, CHINESE)]
ORDINARY = [
    "".join(letters) for letters in itertools.product(string.ascii_lowercase, "aeiou", "xz")
]


def vectors(groups, ordinary=ORDINARY, scale=1):
    """GloVe's form, the seasonal words last."""
    draw = random.Random(1)
    rows = [
        (word, [0] * 4 + [draw.gauss(0, 1) for _ in range(DIMENSIONS - 4)]) for word in ordinary
    ]
    for season, words in enumerate(groups):
        for word in words:
            rows.append((word, [draw.gauss(axis == season, 0.03) for axis in range(DIMENSIONS)]))
    return "".join(f"{word} {' '.join(f'{x * scale:.5f}' for x in row)}\n" for word, row in rows)


def with_header(text):
    return f"{len(text.splitlines())} {DIMENSIONS}\n{text}"


@pytest.fixture
def lexicon(build_dir, scratch):
    def run_on(contents, *arguments, **options):
        paths = [scratch / f"{number}.vec" for number in range(len(contents))]
        for path, content in zip(paths, contents):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run(build_dir / "bin" / "torpor-plan", "lexicon", *paths, *arguments, **options)

    return run_on


def entries(result):
    rows = [line.split() for line in result.stdout.decode().splitlines() if line[0] != "#"]
    assert (rows[0], rows[1][0], rows[-1]) == (["torpor-lexicon", "1"], "thresholds", ["end"])
    return {word: [int(value) for value in values] for word, *values in rows[2:-1]}


def season_of(similarities):
    return SEASONS[similarities.index(max(similarities))] if max(similarities) > 500 else None


def test_words_near_an_anchor_get_its_season_and_others_are_left_out(lexicon):
    found = entries(lexicon([vectors(ENGLISH)]))
    assert [season_of(found[word]) for word in ["crocus", "melon", "gourd", "sleigh"]] == SEASONS
    assert found["winter"] == [0, 0, 0, 1000]
    assert len(set(found) & set(ORDINARY)) < len(ORDINARY) / 20


@pytest.mark.parametrize(
    "save",
    [
        with_header,
        lambda text: gzip.compress(with_header(text).encode()),
        lambda text: text.replace("\n", " \r\n"),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_forms_of_one_file_agree(lexicon, save):
    text = vectors(ENGLISH)
    assert lexicon([save(text)]).stdout == lexicon([text]).stdout


def test_tokens_that_no_name_can_hold_are_passed_over(lexicon):
    odd = vectors([], [". . .", "\N{NO-BREAK SPACE}", "", "</s>", "New_York", "2024", "SLEIGH"])
    text = vectors(ENGLISH)
    assert lexicon([text + odd]).stdout == lexicon([text]).stdout


def test_corpora_weigh_alike_whatever_their_scale(lexicon):
    other = vectors([["spring"], ["summer", "sleigh"], ["autumn"], ["winter", "igloo"]], scale=500)
    found = entries(lexicon([vectors(ENGLISH), other]))
    assert found["sleigh"] == pytest.approx([0, 500, 0, 500], abs=60)
    assert found["igloo"][3] > 900


def test_another_language_and_its_lookalikes(lexicon):
    text = vectors(CHINESE, ORDINARY + ["雪碧", "发票"])
    assert_one_line(lexicon([text], status=1), "--spring", "its language")
    found = entries(lexicon([text], *CHINESE_ANCHORS))
    assert [season_of(found[words[1]]) for words in CHINESE] == SEASONS
    assert found["雪碧"] == [0, 0, 0, 0]
    assert "发票" not in found


def test_past_the_word_limit_only_anchors_count(lexicon):
    text = vectors([[], [], [], ["igloo"]], []) + vectors(ENGLISH)
    found = entries(lexicon([text], "--words", 200))
    assert season_of(found["igloo"]) == "winter"
    assert "sleigh" not in found


@pytest.mark.parametrize(
    "content, parts",
    [
        ("", ["no word vectors"]),
        ("snow,1,2\n", ["line 1", "parted by spaces"]),
        ("9 99999\n", ["line 1", "99999"]),
        ("snow 1 2 3\nice 1 2\n", ["line 2", "expected 3 numbers", "not 2"]),
        ("2 2\nsnow 1 2 3\n", ["line 2", "expected 2 numbers", "not 3"]),
        ("snow 1 2\n\nice 0,5 2\n", ["line 3", "'0,5'"]),
        ("snow 1 nan\n", ["line 1", "'nan'"]),
        (b"1 2\nsnow \x00\x00\x80\x3f", ["line 2", "not a text file"]),
        (gzip.compress(vectors(ENGLISH).encode(), mtime=0)[:-500], ["cut short"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_malformed_file_is_named_and_leaves_the_output_alone(lexicon, scratch, content, parts):
    output = scratch / "lexicon"
    output.write_text("before")
    result = lexicon([vectors(ENGLISH), content], "--output", output, status=1)
    assert_one_line(result, "1.vec", *parts)
    assert output.read_text() == "before"


def test_a_trimmed_file_gets_a_warning(lexicon):
    result = lexicon([f"2000000 {DIMENSIONS}\n" + vectors(ENGLISH)])
    assert_one_line(result, "2000000 words")
    assert season_of(entries(result)["gourd"]) == "autumn"


def test_output_with_a_credit(lexicon, scratch):
    output = scratch / "lexicon"
    arguments = ["--credit", "Ours\nend", "--high", "0.4"]
    lexicon([vectors(ENGLISH)], "--output", output, *arguments)
    assert output.read_bytes() == lexicon([vectors(ENGLISH)], *arguments).stdout
    assert "# credit: Ours\\x0aend\n" in output.read_text()
    assert "thresholds 180 400 20\n" in output.read_text()


def test_wrong_options(lexicon, scratch):
    texts = [vectors(ENGLISH)]
    assert_one_line(lexicon([], status=2), "needs a file")
    assert_one_line(lexicon(texts, "--margin", "2", status=2), "--margin")
    assert_one_line(lexicon(texts, "--low", "0.9", status=1), "--low", "--high")
    assert_one_line(lexicon(texts, "--spring", "snow", status=1), "'snow'", "--winter")
    assert_one_line(lexicon(texts, "--output", scratch, status=1), "not a plain file")
