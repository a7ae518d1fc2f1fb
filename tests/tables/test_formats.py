"""Formulas and number formats, in each kind of workbook."""

import re
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import pytest
import xlsxwriter
import xlwt

from moaco_pymoo.problems import load_problem
from tests.tables.quoting import HEADER, folder, notes, offers, refusal, warnings
from tests.tables.saving import ORDER, read_back


def xlsx(path, price, lead_time):
    """One offer, of whose two numbers each is a value and a format, and perhaps a result."""
    with xlsxwriter.Workbook(folder(path, offers=None) / "offers.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write_row(1, 0, ["bolt", "Acme"])
        for column, (value, form, *result) in enumerate((price, lead_time), 2):
            sheet.write(1, column, value, book.add_format({"num_format": form}), *result)
    return path


def xls(path, price, lead_time):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    sheet.write(1, 0, "bolt")
    sheet.write(1, 1, "Acme")
    for column, header in enumerate(HEADER.split(",")):
        sheet.write(0, column, header)
    for column, (value, form) in enumerate((price, lead_time), 2):
        if value == "#N/A":
            sheet.row(1).set_cell_error(column, "#N/A!")
        else:
            sheet.write(1, column, value, xlwt.easyxf(num_format_str=form))
    book.save(folder(path, offers=None) / "offers.xls")
    return path


def save_ods(path, tables):
    """A cell is a value, or its attributes and its text."""

    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, tuple):
            about, value = value
        elif isinstance(value, date):
            about = f'office:value-type="date" office:date-value="{value}"'
        elif isinstance(value, str):
            about = 'office:value-type="string"'
        else:
            about = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {about}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in tables.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext", "manifest")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


PLAIN = (5, "General")


def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path):
    xlsx(tmp_path, PLAIN, ("=45*2", "General"))
    assert "row 2, column lead_time_days: the formula has no result yet" in refusal(tmp_path)
    xlsx(tmp_path, PLAIN, ("=45*2", "General", 90))
    assert offers(load_problem(tmp_path), "lead_time_days") == [[90]]


def test_nor_is_it_where_calculation_is_manual_or_in_an_xls(tmp_path):
    with xlsxwriter.Workbook(folder(tmp_path, offers=None) / "offers.xlsx") as book:
        book.set_calc_mode("manual")
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write_row(1, 0, ["bolt", "Acme", 1, "=45*2"])
    assert "the formula has no result yet" in refusal(tmp_path)
    (tmp_path / "offers.xlsx").unlink()
    xls(tmp_path, (xlwt.Formula("45*2"), "General"), PLAIN)
    assert "the formula has no result yet" in refusal(tmp_path)


def test_the_built_in_format_for_dollars_names_a_currency(tmp_path):
    xlsx(tmp_path, (5, 7), PLAIN)
    assert "this amount is in $" in refusal(tmp_path, currency="EUR")


def test_text_that_a_system_calls_xls(tmp_path):
    text = f"{HEADER}\nbolt,Acme,1,9".replace(",", "\t")
    (folder(tmp_path, offers=None) / "offers.xls").write_text(text)
    assert offers(load_problem(tmp_path), "lead_time_days") == [[9]]


def test_such_text_may_be_given_by_itself(tmp_path):
    (tmp_path / "quotes.xls").write_text("item\tsupplier\tprice\tquantity\nbolt\tAcme\t3\t50\n")
    assert offers(load_problem(tmp_path / "quotes.xls"), "unit_price") == [[3]]


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, change(name, content))


def test_a_calculated_zero_stays(tmp_path):
    path = xlsx(tmp_path, PLAIN, ("=5-5", "General")) / "offers.xlsx"
    rewrite(path, lambda _, xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert offers(load_problem(tmp_path), "lead_time_days") == [[0]]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: re.sub(rb"(<[cf][ >]|<row)", rb"\n  \1", xml),
    ],
)
def test_it_does_not_matter_how_the_xml_is_written(tmp_path, change):
    path = xlsx(tmp_path, PLAIN, (2, '0 "weeks"')) / "offers.xlsx"
    rewrite(path, lambda name, xml: change(xml) if "sheet1" in name else xml)
    assert offers(load_problem(tmp_path), "lead_time_days") == [[14]]


@pytest.mark.parametrize("save", [xlsx, xls])
@pytest.mark.parametrize(
    ("price", "lead_time", "expected"),
    [
        ("0.00", '0 "weeks"', [12, 1, 84]),
        ('0.00" per 100"', r"0\ \w\k\s", [12, 100, 84]),
        ('[$€-407] #,##0.00"/100";[Red]-0.00', 'General" working days"', [12, 100, 17]),
        ('[>=1000]0,"k";0', '[=0]"in stock";0 "week(s)"', [12, 1, 84]),
        ('0" x 0.9% saline"', '0" days";"%"', [12, 1, 12]),
        ('_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-', "#,##0_);(#,##0)", [12, 1, 12]),
    ],
)
def test_units_in_formats(tmp_path, save, price, lead_time, expected):
    problem = load_problem(save(tmp_path, (12, price), (12, lead_time)))
    assert offers(problem, "unit_price", "price_per", "lead_time_days") == [expected]
    assert ("passed over" in notes(problem)) == ("saline" in price)


def test_an_unknown_unit_of_time_in_a_format_is_warned_of(tmp_path):
    assert "'fortnights'" in warnings(load_problem(xlsx(tmp_path, PLAIN, (2, '0 "fortnights"'))))


def test_an_error_in_an_xls_is_no_empty_cell(tmp_path):
    assert "the cell shows the error #N/A" in refusal(xls(tmp_path, ("#N/A", ""), PLAIN))


def test_xls_and_ods_give_the_same_tables(tmp_path):
    book = xlwt.Workbook()
    for name, rows in ORDER.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                form = "yyyy-mm-dd" if isinstance(cell, date) else "General"
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=form))
    book.save(tmp_path / "a.xls")
    assert read_back(tmp_path / "a.xls") == ORDER
    assert read_back(save_ods(tmp_path / "a.ods", ORDER)) == ORDER


def ods(path, price, lead_time):
    rows = [HEADER.split(","), ("bolt", "Acme", price, lead_time), ("bolt", "Bolto", 1, 5)]
    save_ods(folder(path, offers=None) / "offers.ods", {"Sheet1": rows})
    return path


def test_what_an_ods_shows_is_read(tmp_path):
    ods(tmp_path, 1, ('office:value-type="float" office:value="2"', "2 weeks"))
    assert offers(load_problem(tmp_path), "lead_time_days") == [[14], [5]]
    for cause, cell in {
        "is in GBP": ('office:value-type="currency" office:currency="GBP" office:value="2"', "£2"),
        "'5%' is not": ('office:value-type="percentage" office:value="0.05"', "5%"),
        "error #N/A": ('office:value-type="string" calcext:value-type="error"', "#N/A"),
    }.items():
        assert cause in refusal(ods(tmp_path, cell, 5))


@pytest.mark.parametrize("name", ["a.xls", "a.ods"])
def test_a_damaged_workbook_of_another_kind(tmp_path, name):
    start = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" if name == "a.xls" else b"PK\x03\x04"
    (tmp_path / name).write_bytes(start + bytes(600))
    assert "no readable" in refusal(tmp_path / name)
