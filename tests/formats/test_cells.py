"""Cells as people type them and as spreadsheets save them."""

import datetime as dt
import re

import pytest

import cg_pdp
from tests.support.sheets import OWN_PLACES, OWN_VAN, PLACES, VAN, as_csv, ods, packed, rows_of, said, without, xlsx

ONE = {name: cells[:1] for name, cells in PLACES.items()}
ANY_TIME = without(VAN, "shift_start", "shift_end")


def hours(problem):
    return [tuple(None if end is None else end / 60 for end in r.delivery.window) for r in problem.requests]


@pytest.fixture
def opened(saved):
    def read(book, *edit):
        return cg_pdp.read(saved(book if isinstance(book, bytes) else packed(book, *edit), "day"), speed=60)

    return read


@pytest.mark.parametrize("title", ["Window", "delivery_earliest", "delivery_latest"])
@pytest.mark.parametrize(
    ("text", "window"),
    [
        ("09:00-09:30", (9, 9.5)),
        ("08:00-10:00", (8, 10)),
        ("9:00 \u2013 11:00", (9, 11)),
        ("9:00-11", (9, 11)),
        ("9-11", (9, 11)),
        ("9-5", (9, 17)),
        ("2-4", (14, 16)),
        ("2-4pm", (14, 16)),
        ("11-1pm", (11, 13)),
        ("11:30-1:00", (11.5, 13)),
        ("9am to noon", (9, 12)),
        ("9.30-11.45", (9.5, 11.75)),
        ("0900-1230", (9, 12.5)),
        ("0900-1230 hrs", (9, 12.5)),
        ("540-780", (9, 13)),
        ("between 9 and 11", (9, 11)),
        ("4pm-midnight", (16, 24)),
        ("AM (8-11)", (8, 11)),
        ("9時30分\uff5e午後2時", (9.5, 14)),
        ("2026-03-14 09:00-09:30", (9, 9.5)),
        ("2026-03-14T09:00/2026-03-14T11:00", (9, 11)),
        ("before 10:30", (None, 10.5)),
        ("after 2pm", (14, None)),
        ("morning", (None, 12)),
        ("Anytime", (None, None)),
    ],
)
def test_a_range(day, title, text, window):
    assert hours(day(ONE | {title: [text]})) == [window]


@pytest.mark.parametrize(
    ("opens", "closes", "window"),
    [
        ("09:00-05:00", "11:00-05:00", (9, 11)),
        ("2026-03-14 03:00-05:00", "2026-03-14 04:00-05:00", (3, 4)),
        ("2026-03-14T03:00-05:00", "", (3, None)),
        ("2026-03-14 09:00-05:00", "", (9, None)),
    ],
)
def test_an_offset_from_utc_is_no_range(day, opens, closes, window):
    problem = day(ONE | {"delivery_earliest": [opens], "delivery_latest": [closes]})
    assert (hours(problem), problem.units.zone) == ([window], "UTC-05:00")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"delivery_earliest": ["22:00-06:00"]}, "may be a range, or a time with its offset"),
        ({"delivery_earliest": ["09:00-09:30"], "delivery_latest": ["12:00"]}, "may be a range"),
        ({"release": ["09:00-09:30"]}, "may be a range"),
        ({"Window": ["after 9:00, before 11:00"]}, "may be one window or several"),
        ({"Window": ["slot A"]}, "column D (Window): expected a range"),
    ],
)
def test_what_is_not_one_range(refusal, columns, message):
    assert message in refusal(ONE | columns)


def test_a_night_shift_in_one_cell(day):
    problem = day(ONE | {"Window": ["23:00-01:00"]}, ANY_TIME | {"Shift": ["22:00-06:00"]})
    assert (hours(problem), problem.vehicles[0].shift) == ([(23, 25)], (22 * 60, 30 * 60))


@pytest.mark.parametrize(
    ("opens", "closes", "expected", "note"),
    [
        ([900, 1100], [930, 1130], [(9, 9.5), (11, 11.5)], "taken as clock times: 900 in row 2 is 9:00"),
        (["0900", "0800"], ["0930", "1000"], [(9, 9.5), (8, 10)], "taken as clock times"),
        (["", ""], [1200, 1600], [(None, 12), (None, 16)], "taken as clock times"),
        ([9, 14], [12, 16], [(9, 12), (14, 16)], "taken as clock times"),
        (["9.30", "14.00"], ["11.45", "16.00"], [(9.5, 11.75), (14, 16)], "taken as clock times"),
        ([840, 900], [900, 930], [(14, 15), (15, 15.5)], "such as 840 in row 2, are taken as minutes"),
        ([540, 600], [600, 720], [(9, 10), (10, 12)], "taken as minutes"),
        ([0, 900], [1440, 1440], [(0, 24), (15, 24)], "taken as minutes"),
    ],
)
def test_bare_numbers_beside_clock_times(day, opens, closes, expected, note):
    problem = day(PLACES | {"delivery_earliest": opens, "delivery_latest": closes})
    assert hours(problem) == expected
    assert note in said(problem)


def test_bare_numbers_with_no_clock_time_beside_them(day, refusal):
    times = {"delivery_earliest": [900, 1200], "delivery_latest": [930, 1500]}
    plain = day(PLACES | times, ANY_TIME | {"shift_start": [800], "shift_end": [1700]})
    assert (hours(plain), "taken as minutes" in said(plain)) == ([(15, 15.5), (20, 25)], True)
    own = day(OWN_PLACES | times, OWN_VAN | {"Starts": [800], "Ends": [1700]})
    assert (hours(own), own.vehicles[0].shift) == ([(9, 9.5), (12, 15)], (480, 1020))
    shifts = day(ONE | {"Window": ["9:00-9:30"]}, ANY_TIME | {"shift_start": [800], "shift_end": [1700]})
    assert shifts.vehicles[0].shift == (480, 1020)
    assert "may be minutes or a time of day" in refusal(ONE | {"delivery_latest": ["9.50"]})


@pytest.mark.parametrize(
    "text", ["14時30分", "午後2:30", "下午2点半", "오후 2시 30분", "2:30p", "230pm", "1430h", "14.30 hrs"]
)
def test_other_ways_to_write_a_time(day, text):
    assert hours(day(ONE | {"delivery_latest": [text]})) == [(None, 14.5)]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Łomża Gdańsk Kraśnik"),
        ("cp1250", "Šťáhlavy Žďár"),
        ("cp1251", "Школа Аптека Магазин"),
        ("cp1252", "Café Müller"),
        ("cp1253", "Αθήνα Πάτρα"),
        ("cp1254", "Çağ\u0131şlar Iğd\u0131r"),
        ("cp932", "東京 大阪 さいたま"),
        ("mac-roman", "Café Süd"),
    ],
)
def test_other_code_pages(day, encoding, names):
    ids = names.split()
    orders = as_csv({"id": ids, "delivery_x": [1] * len(ids), "delivery_y": [1] * len(ids)}).encode(encoding)
    guessed, told = day(orders), day(orders, as_csv(VAN | {"id": ["Süd"]}), encoding=encoding)
    assert [request.id for request in guessed.requests] == [request.id for request in told.requests] == ids
    assert ("give --encoding" in said(guessed), told.notes, told.vehicles[0].id) == (True, (), "Süd")


def test_an_encoding_that_does_not_fit(refusal):
    mixed = as_csv(PLACES | {"id": ["Café Süd Köln", "B"]}).encode().replace(b"B", b"\xe9")
    assert "--encoding" in refusal(mixed)
    assert "line 2: the text is not in the encoding ascii" in refusal(mixed, encoding="ascii")
    assert "unknown encoding 'hex'" in refusal(encoding="hex")


@pytest.mark.parametrize(
    "number_format", ["[$-de-CH]dd.mm.yyyy", "[$-th-TH,107]d mmm yyyy", 'd"th" mmm yyyy', "[White]d/m/yy"]
)
def test_a_date_alone_is_the_whole_day(opened, number_format):
    book = xlsx(orders=ONE | {"delivery_latest": [dt.date(2026, 3, 14)]}, fleet=VAN)
    book["orders"]["D2"].number_format = number_format
    assert hours(opened(book)) == [(None, 24)]


@pytest.mark.parametrize(
    ("built_in", "value", "latest"), [(32, 0.375, 9), (33, 0.375, 9), (55, 0.375, 9), (76, 0.375, 9), (31, 46095, 24)]
)
def test_built_in_formats_of_east_asia(opened, built_in, value, latest):
    book = xlsx(orders=ONE | {"delivery_latest": [value]}, fleet=VAN)
    book["orders"]["D2"].number_format = "0.00"
    problem = opened(book, lambda _, xml: xml.replace('numFmtId="2"', f'numFmtId="{built_in}"'))
    assert hours(problem) == [(None, latest)]


def test_a_format_that_shows_a_colon_or_a_unit(opened):
    book = xlsx(
        orders=ONE | {"delivery_latest": [930], "delivery_service": [1.5], "load": [2]},
        fleet=VAN | {"capacity (kg)": [9]},
    )
    for cell, number_format in ("D2", r"00\:00"), ("E2", '0.0" h"'), ("F2", '0 "t"'):
        book["orders"][cell].number_format = number_format
    (request,) = opened(book).requests
    assert (request.delivery.window, request.delivery.service, request.load) == ((None, 570), 90, 2000)


@pytest.mark.parametrize(("stored", "on_opening", "load"), [(0, 1, None), (6, 1, 6), (0, 0, 0), (6, 0, 6)])
def test_a_formula_counts_only_if_it_was_calculated(opened, stored, on_opening, load):
    def edit(_, xml):
        xml = xml.replace('fullCalcOnLoad="1"', f'fullCalcOnLoad="{on_opening}"')
        return re.sub(r"</f><v\s*(/>|></v>)", f"</f><v>{stored}</v>", xml)

    book = xlsx(orders=ONE | {"load": ["=2*3"], "unused": ["=1+1"]}, fleet=VAN)
    if load is None:
        with pytest.raises(cg_pdp.InputError, match=r"column D \(load\): .*a formula with no saved value[^\n]*$"):
            opened(book, edit)
    else:
        problem = opened(book, edit)
        assert (problem.requests[0].load, "may be out of date" in said(problem)) == (load, bool(on_opening))
        assert ("every formula has the saved value 0" in said(problem)) == (load == 0)


def test_merged_cells(opened):
    book = xlsx(orders=PLACES | {"Window": ["9-11", None], "load": [6, None]}, fleet=VAN)
    book["orders"].merge_cells("D2:D3")
    problem = opened(book)
    assert (hours(problem), "a merged cell is taken to hold for each of its rows: D2" in said(problem)) == (
        [(9, 11)] * 2,
        True,
    )
    book["orders"].merge_cells("E2:E3")
    with pytest.raises(cg_pdp.InputError, match="merged over rows 2 to 3, so it may be each one's or their sum"):
        opened(book)


def test_a_cell_merged_across_a_window(opened):
    book = xlsx(orders=ONE | {"From": ["9-11"], "To": [None]}, fleet=VAN)
    book["orders"].merge_cells("D2:E2")
    assert hours(opened(book)) == [(9, 11)]
    book = xlsx(orders=ONE | {"delivery_earliest": ["9:00"], "delivery_latest": [None]}, fleet=VAN)
    book["orders"].merge_cells("D2:E2")
    with pytest.raises(cg_pdp.InputError, match="merged"):
        opened(book)


def test_what_is_hidden_is_said(opened):
    book = xlsx(Monday=ONE, Tuesday=PLACES, fleet=VAN)
    book["Tuesday"].row_dimensions[3].hidden = book["Tuesday"].column_dimensions["B"].hidden = True
    book["Monday"].sheet_state = book["fleet"].sheet_state = "hidden"
    book.active = 1
    problem = opened(book)
    assert len(problem.requests) == 2
    for words in (
        "1 hidden row (3)",
        "hidden columns are used like the others: B",
        "'Monday' (hidden)",
        "this sheet is hidden",
    ):
        assert words in said(problem)
    book["Monday"].title = "orders"
    with pytest.raises(cg_pdp.InputError, match=r"'Tuesday' and 'orders' \(hidden\) all look like the orders"):
        opened(book)


def cell(attributes, text="", tag="table-cell"):
    return f"<table:{tag} {attributes}>{text and f'<text:p>{text}</text:p>'}</table:{tag}>"


def test_an_open_document(opened):
    ten = 'office:value-type="float" office:value="10"'
    comment = "<office:annotation><text:p>late again</text:p></office:annotation>"
    nine = cell('office:value-type="time" office:time-value="PT09H30M00S" table:number-rows-spanned="2"', "09:30")
    rows = [
        ["id", "delivery_x", "delivery_y", "delivery_latest"],
        [
            cell('office:value-type="float" office:value="7"', "007"),
            cell(f'{ten} table:number-columns-repeated="2"', "10"),
            nine,
        ],
        '<table:table-row table:visibility="filter">'
        + f'<table:table-cell office:value-type="string">{comment}'
        + "<text:p>B<text:s/><text:span>2</text:span></text:p></table:table-cell>"
        + cell(f'{ten} table:formula="of:=5*2"', "10")
        + cell(ten, "10")
        + "<table:covered-table-cell/></table:table-row>",
        '<table:table-row table:number-rows-repeated="1048573">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>',
    ]
    hiding = '<style:style style:name="old"><style:table-properties table:display="false"/></style:style>'
    problem = opened(ods(hiding, old=PLACES, today=rows, fleet=VAN))
    assert [(r.id, r.delivery.location) for r in problem.requests] == [("007", "10, 10"), ("B 2", "10, 10")]
    assert (hours(problem), "1 hidden row (3)" in said(problem)) == ([(None, 9.5)] * 2, True)


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (cell('table:formula="of:=1/0" office:value-type="string"', "#DIV/0!"), "the error '#DIV/0!'"),
        (cell('table:formula="of:=2*3"'), "a formula with no saved value"),
        (
            cell('office:value-type="float" office:value="1" table:number-columns-repeated="999999999"'),
            "20,000 columns",
        ),
    ],
    ids=["error", "formula", "endless"],
)
def test_a_broken_cell_of_an_open_document(opened, broken, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        opened(ods(orders=rows_of(ONE | {"load": [broken]}), fleet=VAN))


def test_a_header_of_a_million_columns(refusal, day):
    assert "row 1: there are more than 20,000 columns" in refusal("id,delivery_x,delivery_y" + ",c" * 1_000_000 + "\n")
    wide = day(PLACES | {f"Column{number}": ["", ""] for number in range(16_000)})
    assert said(wide).endswith("'Column29' and 15970 more")
