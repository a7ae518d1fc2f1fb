"""Finding the cell formats, errors and hidden rows of an xlsx workbook.

These are a sheet's *extras*. A library such as openpyxl builds an object for every cell, which is
slow. So the XML is parsed with expat, and only where a search of its bytes shows that there may be
something to find.
"""

import posixpath
import re
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from moaco_pymoo.tables.sources.cell_formats import (
    NO_RESULT,
    CellFormat,
    SheetExtras,
    check_extent,
    read_format,
)

_TRUE = ("1", "true")


class Xlsx:
    """The sheet names, number formats and date system of an xlsx workbook."""

    def __init__(self, archive: ZipFile) -> None:
        """Read what holds for the whole workbook. A sheet's cells are scanned only by `extras`."""
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self._paths = _sheet_paths(book, archive)
        self._formats = _meaningful_formats(archive)
        # A program that writes formulas without calculating them stores 0, and sets one of these.
        self._is_stale = any(
            e.get("fullCalcOnLoad") in _TRUE or e.get("calcOnSave") in ("0", "false")
            for e in book.findall("{*}calcPr")
        )
        self.from_1904 = any(e.get("date1904") in _TRUE for e in book.findall("{*}workbookPr"))
        self.sheets = list(self._paths)

    def extras(self, archive: ZipFile, sheet: str) -> SheetExtras:
        """Return the cell formats, unreadable cells and hidden rows of one sheet.

        A ValueError is raised if the sheet spans more than `cell_formats.MAX_CELLS` cells.
        """
        xml = archive.read(self._paths[sheet])
        scan = _SheetScan(self._formats, self._is_stale)
        if self._may_have_extras(xml):
            parser = expat.ParserCreate(namespace_separator=" ")
            parser.buffer_text = True
            parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
            parser.CharacterDataHandler = scan.text
            parser.Parse(xml, True)
        return scan.extras

    def _may_have_extras(self, xml: bytes) -> bool:
        """Return False if a quick search of the XML shows that parsing it would find nothing."""
        if not re.search(rb'<sheetData>\s*<row r="', xml) or b"='" in xml or "0" in self._formats:
            return True
        styles = (f' s="{style}"'.encode() for style in self._formats)
        if any(sign in xml for sign in (b"<f>", b"<f ", b"<f/", b't="e"', b"hidden=", *styles)):
            return True
        last = re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ") :][:30])
        is_long = not last or int(last[1]) > 700_000
        return is_long or bool(re.search(rb' r="[A-Z]{2}', xml))  # it may be past the limit


class _SheetScan:
    """Handlers for the XML parser, which collect a sheet's extras.

    They count rows and columns themselves, because the XML need not state a cell's position.

    `formats` holds the cell formats by their style's index. `is_stale` says that the workbook's
    formulas were never calculated, so that a stored 0 is no result.
    """

    def __init__(self, formats: dict[str, CellFormat], is_stale: bool) -> None:
        """Start before the sheet's first row, with no extras."""
        self.extras = SheetExtras()
        self._formats, self._is_stale = formats, is_stale
        self._row = self._column = self._widest = -1
        self._cell: dict[str, str] = {}
        self._inside = self._value = ""
        self._has_formula = self._is_hidden = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """Handle the opening tag of a row, a cell or a cell's formula."""
        self._inside = tag = name.rpartition(" ")[2]
        if tag == "c":
            self._cell, self._value, self._has_formula = attributes, "", False
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            self._is_hidden = attributes.get("hidden") in _TRUE

    def text(self, text: str) -> None:
        """Add text from between the tags to the current cell's value."""
        if self._inside in ("v", "t"):
            self._value += text

    def end(self, name: str) -> None:
        """Handle a closing tag, and record the cell if it was a filled one."""
        self._inside = ""
        if (name.endswith(" c") or name == "c") and (self._value or self._has_formula):
            self._record_cell()

    def _record_cell(self) -> None:
        """Record the cell's error, missing result or cell format, and count its row if hidden."""
        position, cell_type, value = (
            (self._row, self._column),
            self._cell.get("t"),
            self._value.strip(),
        )
        self._widest = max(self._widest, self._column)
        check_extent(self._row + 1, self._widest + 1)
        self.extras.hidden_rows += self._is_hidden
        self._is_hidden = False
        is_placeholder = value in ("", "0") if self._is_stale else not value and cell_type != "str"
        if cell_type == "e":
            self.extras.unreadable.append((*position, f"the cell shows the error {value}"))
        elif self._has_formula and is_placeholder:
            self.extras.unreadable.append((*position, NO_RESULT))
        elif form := self._formats.get(self._cell.get("s", "0")):
            self.extras.formats.append((*position, form))


def _sheet_paths(book: ElementTree.Element, archive: ZipFile) -> dict[str, str]:
    """Return the path in the archive of each worksheet, by the sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]).lstrip("/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }


def _meaningful_formats(archive: ZipFile) -> dict[str, CellFormat]:
    """Return the cell formats that add something to a number, by their style's index."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes: dict[str | None, str] = {"9": "0%", "10": "0.00%"}  # built in
    codes |= dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$0")  # other locales spell theirs out
    for form in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[form.get("numFmtId")] = form.get("formatCode", "")
    ids = [style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    formats = {str(number): read_format(codes.get(own, "")) for number, own in enumerate(ids)}
    return {number: form for number, form in formats.items() if form}


def _column_number(letters: str) -> int:
    """Return the position of a column from its letters: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - 64
    return number - 1
