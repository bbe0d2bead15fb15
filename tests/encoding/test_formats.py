import datetime as dt
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse._encoding.text._amounts import read_amount
from sklearn_bocse._encoding.text._times import read_date, read_duration, read_time

from .helpers import pipeline

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
VALUES = RNG.uniform(-3000, 9000, 120).round(2)
DAYS = pd.Timestamp("1955-01-01") + pd.to_timedelta(RNG.integers(0, 20_000, 120), "D")
Y = VALUES > 2000


def european(x):
    return f"{x:,.2f}".translate(str.maketrans(",.", ".,"))


AMOUNTS = {
    "plain": str,
    "thousands": "{:,.2f}".format,
    "decimal comma": european,
    "spaces": lambda x: european(x).replace(".", "\u202f") + " €",
    "swiss": lambda x: f"CHF {x:,.2f}".replace(",", "'"),
    "accounting": lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f}",
    "unit": "{} mg/dL".format,
    "percent": " {}%".format,
    "full width": lambda x: "".join(chr(0xFEE0 + ord(c)) for c in str(x)),
    "exponent": "{:.6E}".format,
}
DATES = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y-%m-%d", "%d-%b-%y", "%A, %B %d, %Y"]
INSTANTS = [
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y%m%dT%H%M%S%z",
    "%a, %d %b %Y %H:%M:%S %z",
    "%d/%b/%Y:%H:%M:%S %z",
    "%a %b %d %H:%M:%S %z %Y",
    "%d/%m/%Y %I:%M:%S %p %z",
]


def fit(column, y=Y):
    return BooleanTableClassifier().fit(pd.DataFrame({"c": column}), y)


def assert_read_as(text, clean, y=Y):
    """The quantiles and the predictions are those of the clean column."""
    frames = [pd.DataFrame({"c": column}) for column in (text, clean)]
    read, expected = (BooleanTableClassifier(n_bins=6).fit(X, y) for X in frames)
    assert_array_equal(read.bin_edges_[0], expected.bin_edges_[0])
    for X in frames:
        assert_array_equal(read.predict_proba(X), expected.predict_proba(frames[1]))


@pytest.mark.parametrize("write", AMOUNTS.values(), ids=AMOUNTS)
def test_amounts_are_read_as_the_clean_column(write):
    assert_read_as([write(x) for x in VALUES], VALUES)


@pytest.mark.parametrize("layout", DATES)
def test_dates_are_read_as_the_clean_column(layout):
    assert_read_as(DAYS.strftime(layout), DAYS)


@pytest.mark.parametrize("frequency", "DWMQ")
def test_periods_are_their_starts(frequency):
    periods = DAYS.to_period(frequency)
    assert_read_as(periods, periods.start_time)
    assert_read_as(periods.astype(str), periods.start_time)


@pytest.mark.parametrize("layout", [None, "%H:%M", "%I:%M:%S %p"])
def test_times_of_day_are_cut_at_a_time(layout):
    times = [dt.time(k // 6, k % 6 * 10) for k in range(120)]
    column = [time.strftime(layout) for time in times] if layout else times
    table = fit(column, np.arange(120) >= 87)
    assert table.bin_edges_[0].tolist() == [dt.time(14, 30)]
    assert "c >= 14:30 " in table.export_rules()


@given(
    st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2300, 1, 1)),
    st.integers(-47, 47),
    st.sampled_from(INSTANTS),
)
def test_instants_are_read_as_strptime_reads_them(instant, quarters, layout):
    zone = dt.timezone(dt.timedelta(minutes=15 * quarters))
    text = instant.replace(tzinfo=zone).strftime(layout)
    expected = dt.datetime.strptime(text, layout).astimezone(dt.timezone.utc)
    assert read_date(text, "dmy", 2068) == expected.replace(tzinfo=None)


@given(st.timedeltas(dt.timedelta(-900), dt.timedelta(900)))
def test_durations_are_read_as_python_and_pandas_write_them(duration):
    assert read_duration(str(duration)) == duration
    assert read_duration(str(pd.Timedelta(duration))) == duration


@given(st.text("0123456789²٣.,:/-+ ()$%eEtTzapmQWinf'", max_size=24))
def test_no_text_breaks_a_reader(text):
    for decimal in ".,":
        assert isinstance(read_amount(text, decimal, ""), float | None)
    assert isinstance(read_date(text, "mdy", 2068), dt.datetime | None)
    assert isinstance(read_time(text), dt.time | None)
    assert isinstance(read_duration(text), dt.timedelta | None)


@pytest.mark.parametrize("marker", ["", " ", "?", "N/A", "-", "#DIV/0!"])
def test_a_missing_marker_is_missing(marker):
    for clean in (pd.Series(VALUES), pd.Series(abs(VALUES).round()), pd.Series(DAYS)):
        text = [marker, *(str(value).removesuffix(".0") for value in clean[1:])]
        assert_read_as(text, clean.mask(clean.index == 0))


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_the_pipeline_reads_text_and_hands_it_on_unchanged(frame, output):
    text = [f"${x:,.2f}" for x in VALUES]
    model = pipeline().set_output(transform=output).fit(frame({"c": text}), Y)
    assert np.ravel(model[0].transform(frame({"c": text}))).tolist() == text
    new = frame({"c": ["$1,500.00", "$2,500", "?"]})
    assert pickle.loads(pickle.dumps(model)).predict(new)[:2].tolist() == [0, 1]
    assert "Read from text as numbers: c." in str(model[0].summary())


def test_the_format_of_fit_settles_what_new_cells_leave_open():
    table = fit(DAYS.strftime("%d/%m/%Y"), DAYS.year >= 1990)
    edge = pd.Timestamp(table.bin_edges_[0][0])
    assert edge == pd.Timestamp("1990-01-01")
    table = fit([european(x) for x in VALUES])
    assert table.predict(pd.DataFrame({"c": ["3.000", "3,000"]})).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ([f"{1 + k % 12:02}/{1 + k // 12:02}/2020" for k in range(120)], "month first"),
        ([f"01/{1 + k % 12:02}/{2000 + k // 12}" for k in range(120)], "day first"),
        ([f"{1000 + 7 * k:,}" for k in range(120)], "'1,000'.*thousands, as 1000"),
    ],
)
def test_an_ambiguous_column_is_named_with_the_reading_taken(text, said):
    with pytest.warns(UserWarning, match=f"'c' is ambiguous.*{said}"):
        fit(text)


def test_stray_cells_are_named_once_and_read_as_missing():
    text = ["see note", *map(str, VALUES[1:])]
    with pytest.warns(UserWarning, match="'c' mixes numbers with text: 'see note'"):
        table = fit(text)
    assert not table.is_unseen(pd.DataFrame({"c": ["see note", None]})).any()
    with pytest.warns(UserWarning, match="'c' held numbers.*'lost'"):
        table.predict(pd.DataFrame({"c": ["lost", "12.5"]}))
    with pytest.warns(UserWarning, match=r"'c' held numbers.*'12,5'"):
        table.predict(pd.DataFrame({"c": ["12,5"]}))


def test_mixed_units_are_named_and_not_converted():
    text = [f"{x} {'g' if i % 4 == 0 else 'kg'}" for i, x in enumerate(VALUES)]
    with pytest.warns(UserWarning, match=r"'c' holds numbers such as .* also '\S+ g'"):
        assert not fit(text).bin_edges_


@pytest.mark.parametrize(
    "spell",
    ["{:05}", "1{:04}", "room {}", "A{}", "1.2.{}", "10.0.0.{}", "{}-555-0100"],
)
def test_names_with_digits_stay_levels(spell):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*holds numbers as text")
        assert not fit([spell.format(k) for k in range(120)]).bin_edges_


def test_padded_codes_and_categories_stay_levels_beside_a_marker():
    assert not fit(["?", *(f"{k:05}" for k in range(119))]).bin_edges_
    assert not fit(pd.Categorical([f"${x}" for x in VALUES])).bin_edges_


@pytest.mark.parametrize("spelling", ["cafe\u0301", "café.", "café\0", "\uff43afé"])
def test_spellings_that_look_alike_are_named(spelling):
    with pytest.warns(UserWarning, match="'c' has values that differ only"):
        fit([spelling, *["café"] * 59, *["shop"] * 60])


def test_summary_names_the_columns_set_aside(frame):
    columns = {
        "a": Y,
        "remark": [f"note {i}" for i in range(120)],
        "one": [1] * 120,
        "blank": [None] * 120,
        "barred": [7] * 120,
    }
    notes = BoCSESelector(exclude=["barred"]).fit(frame(columns), Y).summary().notes
    assert [note.split(": ")[1] for note in notes if "Set aside" in note] == [
        "remark.",
        "one.",
        "blank.",
    ]
    assert "constant: x1." in str(BoCSESelector().fit(np.c_[Y, Y | ~Y], Y).summary())
