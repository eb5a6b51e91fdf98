"""Writes workbooks for the tests, with openpyxl."""

import zipfile

import openpyxl


def workbook(path, sheets, edit=None):
    """`sheets` is a list of rows, or name → rows. `edit` may change the first sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"List": sheets}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    book.save(path)
    return path


def rewritten(path, part, change):
    """Changes the bytes of one part, as openpyxl can't: it never saves the value of a formula."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts.get(part, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path
