"""The zipped formats: XLSX workbooks and KMZ files."""

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

from swarmsim.base.errors import InputError, shown
from swarmsim.base.reading import MAX_FILE_BYTES
from swarmsim.sites.columns import header_index, with_header
from swarmsim.sites.decoding import decode
from swarmsim.sites.maps import read_xml
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.table import Row, Table, as_text, numbered

_SHEET_ROWS = 1_048_576  # the most that Excel has


def _rows(sheet: Any, most: int = _SHEET_ROWS) -> list[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would hide rows
    return numbered(islice(sheet.iter_rows(values_only=True), most))


def _choose_sheet(sheets: list[Any], options: SiteOptions) -> Any:
    titles = ", ".join(shown(sheet.title) for sheet in sheets)
    if options.sheet is not None:
        wanted = as_text(options.sheet).casefold()
        named = [sheet for sheet in sheets if as_text(sheet.title).casefold() == wanted]
        counted = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
        if not named + counted:
            raise InputError(f"sheet = {shown(options.sheet)} is not in the workbook. Its sheets are {titles}.")
        return (named + counted)[0]
    tops = [(sheet, _rows(sheet, 300)) for sheet in sheets if sheet.sheet_state == "visible"]
    fitting = [sheet for sheet, rows in tops if header_index(rows, options) is not None]
    fitting = fitting or [sheet for sheet, rows in tops if rows] or sheets[:1]
    if len(fitting) > 1:
        raise InputError(
            f"sheets {', '.join(shown(sheet.title) for sheet in fitting)} could each hold the sites. "
            f"Choose one, such as {setting(sheet=as_text(fitting[0].title))}."
        )
    return fitting[0]


def _read_workbook(data: bytes, options: SiteOptions, notes: list[str]) -> list[Row]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheet = _choose_sheet(book.worksheets, options)
        notes.append(f"Sheet {shown(sheet.title)} of {len(book.worksheets)}")
        return _rows(sheet)


def _main_kml(archive: zipfile.ZipFile, notes: list[str]) -> bytes:
    names = [name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name]
    if not names:
        raise InputError("is a zip file but neither XLSX nor KMZ. Save the sites as CSV, XLSX, GeoJSON, KML or GPX.")
    main = "doc.kml" if "doc.kml" in names else names[0]
    if others := [shown(name) for name in names if name != main]:
        notes.append(f"Read {shown(main)}, and not {', '.join(others[:10])}; unzip the file to use another")
    with archive.open(main) as member:
        return member.read(MAX_FILE_BYTES)


def read_archive(data: bytes, options: SiteOptions, notes: list[str]) -> Table:
    """The table in a workbook or a KMZ file. Nothing is unpacked if it would pass the size limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        is_workbook = "[Content_Types].xml" in archive.namelist()
        members = [m for m in archive.infolist() if is_workbook or m.filename.lower().endswith(".kml")]
        size = sum(member.file_size for member in members)
        if size > MAX_FILE_BYTES:
            raise InputError(
                f"unpacks to {size / 1e6:.0f} MB, past the limit of {MAX_FILE_BYTES / 1e6:.0f} MB a file. "
                "Save only the sites."
            )
        content = _read_workbook(data, options, notes) if is_workbook else _main_kml(archive, notes)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, openpyxl and its XML parsers each fail in their own ways
        raise InputError(f"is damaged or locked ({shown(str(error))}). Open it and save it again.") from None
    if isinstance(content, bytes):
        return read_xml(decode(content, options.encoding, notes), notes)
    return with_header(content, options, notes)
