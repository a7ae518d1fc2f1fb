import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.tables.schema import Column
from tests.tables.saving import ORDER, read_back, read_file, save_csv

NAMES = {
    "cp1252": ["Société Générale", "Señor Niño", "5 µm, 12 €", "Ørsted", "Bayer®"],
    "cp1250": ["Łódź Spółka", "Kraków", "Gdańsk"],
    "cp1251": ["Перчатки", "Аптека Здоровье"],
    "cp1253": ["Γάντια", "Φαρμακείο"],
    "cp1254": ["Eczacıbaşı İlaç"],  # noqa: RUF001
    "cp1256": ["قفازات صيدلية"],
    "cp1257": ["Šiaulių vaistinė"],
    "cp874": ["ถุงมือ ร้านขายยา"],
    "cp932": ["手袋 マスク 東京"],
    "gbk": ["手套 口罩 北京医药"],
    "cp950": ["手套 口罩 台北藥局"],
}


def read_names(folder, names, page, **settings):
    save_csv(folder, {"names": [("name",), *zip(names)]}, encoding=page)
    table, notes = read_file(folder / "names.csv", Column("name", "name"), **settings)
    return table["name"].tolist(), notes


@pytest.mark.parametrize("page", NAMES)
def test_a_code_page_is_recognised_and_named(tmp_path, page):
    names, notes = read_names(tmp_path, NAMES[page], page)
    assert names == NAMES[page]
    assert f"It was read as {page}" in notes


def test_a_tie_with_the_western_page_shows_a_word_that_tells_them_apart(tmp_path):
    _, notes = read_names(tmp_path, ["Škodaservis", "Győr"], "cp1250")
    assert "read as cp1252 (cp1252 gives 'Gyõr', cp1250 gives 'Győr')" in notes
    assert read_names(tmp_path, ["Győr"], "cp1250", encoding="cp1250") == (["Győr"], "")


def test_any_other_tie_names_the_setting(tmp_path):
    with pytest.raises(ValueError, match=r"ambiguous .*'Dvořák'.*--set encoding="):
        read_names(tmp_path, ["Dvořák"], "cp1250")


def renamed(name):
    return {
        table: [tuple(name if cell == "Müller GmbH" else cell for cell in row) for row in rows]
        for table, rows in ORDER.items()
    }


def test_the_same_name_in_a_unicode_file_decides(tmp_path):
    tables = renamed("Győr")
    save_csv(save_csv(tmp_path, tables), {"suppliers": tables["suppliers"]}, encoding="cp1250")
    assert read_back(tmp_path) == tables


def test_the_settings_table_may_name_the_page(tmp_path):
    tables = renamed("Győr")
    settings = [*tables["settings"], ("Encoding", "Windows-1250")]
    save_csv(tmp_path, {**tables, "settings": settings}, encoding="cp1250")
    assert read_back(tmp_path) == tables


@pytest.mark.parametrize(
    ("page", "message"), [("cp9999", "no known code page"), ("ascii", "line 3 is not in ascii")]
)
def test_a_wrong_setting_is_refused(tmp_path, page, message):
    with pytest.raises(ValueError, match=message):
        load_problem(save_csv(tmp_path, encoding="cp1252"), encoding=page)


def test_one_stray_byte_does_not_garble_a_utf_8_file(tmp_path):
    path = tmp_path / "names.csv"
    path.write_bytes("name\nMüller\nCafé\n".encode() + "Señor\n".encode("cp1252"))
    with pytest.raises(ValueError, match="line 4 is not valid UTF-8"):
        read_file(path, Column("name", "name"))
