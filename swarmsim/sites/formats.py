"""Telling a site file's format by its content, and reading it into a table."""

import re
from pathlib import Path

from swarmsim.base.errors import InputError, shown
from swarmsim.base.reading import parse_json, read_bytes
from swarmsim.sites.decoding import decode
from swarmsim.sites.delimited import read_delimited
from swarmsim.sites.gis import is_gis, read_gis
from swarmsim.sites.instances import is_instance, read_instance
from swarmsim.sites.maps import read_xml
from swarmsim.sites.matlab import read_matlab
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.records import read_json
from swarmsim.sites.table import MOST_ROWS, Table, check_count
from swarmsim.sites.workbooks import is_workbook, read_workbook
from swarmsim.sites.zips import member_names, unpacked

_SAVE_AS = "Save the sites as CSV, XLSX, GeoJSON, KML or GPX."
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"II*\0": "a picture or a raster",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"PAR1": "a Parquet file",
}


def read_table(path: Path, options: SiteOptions, notes: list[str]) -> Table:
    data = read_bytes(path)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"is {kind}. {_SAVE_AS}")
    if is_gis(data):
        return read_gis(path, options, notes)
    if is_workbook(data):
        return read_workbook(data, options, notes)
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (path.suffix.lower() == ".mat" and b"\0" in data[:4]):
        return read_matlab(data, options, notes)
    if path.suffix.lower() in (".dbf", ".prj", ".cpg"):
        raise InputError("is only a part of a shapefile. Name its .shp file.")
    if data.startswith(b"PK\x03\x04"):
        data = _main_kml(data, notes)
    text = decode(data, options.encoding, notes)
    if "```" in text:  # copied from Markdown with its fence
        text = re.sub(r"(?m)^```\w*$", "", text)
    start = text.lstrip()[:100]
    suffix = path.suffix.lower()
    if not start:
        raise InputError("is empty. Save the sites again.")
    if re.match(r"\{|\[\s*[\[{]", start) or suffix in (".json", ".geojson"):
        return read_json(parse_json(_as_one_value(text), path), options, notes)
    if options.sheet is not None:
        raise InputError("sheet is set, but the file is not a workbook and has no other parts. Remove sheet.")
    if start[0] == "<" or suffix in (".kml", ".gpx"):
        return read_xml(text, notes)
    return read_instance(text, notes) if is_instance(text) else read_delimited(text, options, notes)


def _main_kml(data: bytes, notes: list[str]) -> bytes:
    if not (names := [name for name in member_names(data) if name.lower().endswith(".kml")]):
        raise InputError("is a zip file, but neither a workbook, a KMZ file nor a shapefile. Unzip it first.")
    main = "doc.kml" if "doc.kml" in names else names[0]
    if others := [shown(name) for name in names if name != main]:
        notes.append(f"Read {shown(main)}, and not {', '.join(others[:10])}; unzip the file to use another")
    return unpacked(data, [main])[main]


def _as_one_value(text: str) -> str:
    """A list of the objects in a file that has one on each line; any other text as it is."""
    lines = [line.strip("\x1e \t") for line in text.split("\n", MOST_ROWS + 1) if line.strip()]
    if len(lines) < 2 or not all(line.startswith("{") and line.rstrip().endswith("}") for line in lines):
        return text
    check_count(len(lines), MOST_ROWS)
    return "[" + ",\n".join(lines) + "]"
