"""What a column's heading says, in the languages and spellings that site lists come in."""

import re
import unicodedata
from functools import lru_cache

_WORDS = {
    "lat": """lat latitude latitudes latitud latitudine lattitude latitute breitengrad breedtegraad breddegrad
        breiddegrad szerokość šířka szélesség enlem lintang leveysaste широта πλάτος 緯度 纬度 北緯 北纬 南緯 위도
        العرض ละติจูด अक्षांश vĩ""",
    "lon": """lon lng long longitude longitudes longitud longitudine longtitude longitute längengrad laengengrad
        lengtegraad lengdegrad længdegrad długość délka hosszúság boylam bujur pituusaste долгота довгота μήκος 経度
        经度 經度 東経 东经 東經 西経 경도 الطول ลองจิจูด देशांतर kinh""",
    "x": "x xcoord coordx xcoordinate xpos posx utmx easting eastings rechtswert ostwert x座標 x坐标 x좌표",
    "y": "y ycoord coordy ycoordinate ypos posy utmy northing northings hochwert nordwert y座標 y坐标 y좌표",
    "pair": """coordinates coordinate coords coord coordonnées coordenadas koordinaten coordinaten location position
        gps geo geopoint geolocation geom geometry wkt point latlon latlng latlong lonlat lnglat longlat xy
        ubicación координаты 座標 坐标 位置 좌표""",
    "name": """name names nom nombre nome naam navn namn nimi nazwa název nama bezeichnung libellé libel label title
        denominazione название наименование назва 名称 名稱 名前 施設名 避難所名 場所名 地点名 이름 명칭 시설명
        الاسم""",
    "place": "site station place shelter facility village town lieu standort ort sitio lugar 避難所 地点",
    "id": "id code ref no nr fid 番号",
    "zone": "zone zona fuseau huso fuso",
    "minutes": "min mins minute minutes 分",
    "seconds": "sec secs second seconds 秒",
}
# These have other meanings too, so they count only as a whole heading.
_WHOLE_HEADINGS = {
    "lat": "breite breedte",
    "lon": "länge laenge lengte",
    "x": "e east est este ost",
    "y": "n north nord norte",
}
_UNITS = {
    "degrees": "deg degree degrees degrés grad grados dd dms 度",
    "m": "m metre metres meter meters metros",
    "km": "km kilometre kilometres kilometer kilometers",
    "ft": "ft feet",
}
_FILLERS = "wgs gps geo decimal dec point coord coordinate pos position utm geographische geografische geogr"
_NEGATIVE = {"lat": "s south 南緯", "lon": "w west 西経"}


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The heading's words, without case, accents, digits or a dBase type such as ",N,19,11"."""
    text = re.sub(r",[CNFDL],\d+(,\d+)?$", "", heading[:200])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = (c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.category(c).startswith("M"))
    return tuple(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", "".join(letters))))


@lru_cache
def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(word for entry in text.split() for word in words(entry))


def rank(heading: str, role: str) -> int:
    """2 if the heading is a word for `role` (a key of the tables above), 1 if it holds one, else 0."""
    known, said = _vocabulary(_WORDS[role]), words(heading)
    fillers = _vocabulary(" ".join([_FILLERS, *_UNITS.values()]))
    core = [word for word in said if word in known or word not in fillers]
    is_value = re.search(r"^\W*\d|\d ?°", heading)  # the N of 43°75'N is no heading, even though the angle is wrong
    if len(core) == 1 and core[0] in known | _vocabulary("" if is_value else _WHOLE_HEADINGS.get(role, "")):
        return 2
    joined = "".join(said)  # Chinese, Japanese and Korean put no spaces between words
    return int(any(word in said or (word[-1] > "\u2e80" and word in joined) for word in known))


def unit_in(heading: str) -> str | None:
    """The unit that a heading such as "x (km)" states."""
    stated = (unit for unit, spellings in _UNITS.items() if _vocabulary(spellings).intersection(words(heading)))
    return next(stated, "degrees" if "°" in heading else None)


def counts_backward(heading: str, axis: str) -> bool:
    """Whether a heading such as "Longitude (°W)" says that its values run south or west."""
    both_ways = {"n", "north", "e", "east"}.intersection(words(heading))
    return not both_ways and not _vocabulary(_NEGATIVE[axis]).isdisjoint(words(heading.replace("'s", "")))


def order_in(heading: str) -> str | None:
    """The order that a heading over both coordinates states, such as "lon/lat"."""
    text = "".join(words(heading))
    lat, lon = re.search("lat|緯|纬|^yx$", text), re.search("lon|lng|経|经|^xy$", text)
    if lat and lon:
        return "lat-lon" if lat.start() < lon.start() else "lon-lat"
    return {"xy": "lon-lat", "yx": "lat-lon"}.get(text)
