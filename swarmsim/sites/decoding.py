"""From a site file's bytes to text, including the code pages that spreadsheets save without a mark."""

import re

from swarmsim.base.errors import InputError, shown
from swarmsim.base.reading import marked_encoding
from swarmsim.sites.headings import rank
from swarmsim.sites.options import setting

_CODE_PAGES = ("cp932", "gb18030", "cp949", "cp950", "cp1251", "cp1250", "cp1253", "cp1256", "cp874")
_WESTERN = re.compile(r"[À-ÿŒœ‘’“”„–—…°ºª´«»·§€²\xa0]{1,3}")
_RUSSIAN = re.compile(r"[«№]?(?:[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+)?»?")
_JAPANESE = re.compile(r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]")


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _beyond_ascii(text: str) -> list[str]:
    return re.findall(r"[^\0-\x7f]+", text)


def _guess(data: bytes) -> str:
    """The likeliest code page: one that spells a known heading, one whose text looks right, or a detector's choice."""
    sample = data if len(data) < 200_000 else data[: data.rfind(b"\n", 0, 200_000) + 1]
    texts = {page: text for page in ("cp1252", *_CODE_PAGES) if (text := _attempt(sample, page))}
    for page, text in texts.items():
        foreign = re.findall(r"[^\W\d_]*[^\0-\x7f][^\W\d_]*", text[:2000])
        if any(rank(word, "lat") == 2 for word in foreign if len(word) > 1):
            return page
    if "cp1252" in texts and all(map(_WESTERN.fullmatch, _beyond_ascii(texts["cp1252"]))):
        return "cp1252"
    russian = re.findall(r"[A-Za-z]*[^\0-\x7f]+[A-Za-z]*", texts.get("cp1251", ""))
    if russian and all(map(_RUSSIAN.fullmatch, russian)):
        return "cp1251"
    runs = _beyond_ascii(texts.get("cp932", ""))
    letters = "".join(runs)
    if len(letters) > 1.5 * len(runs) and len(_JAPANESE.findall(letters)) > 0.8 * len(letters):
        return "cp932"

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*texts, "euc_jp"]).best()
    return best.encoding if best else next(iter(texts), "cp1252")


def _is_damaged_utf8(data: bytes) -> bool:
    letters = "".join(_beyond_ascii(data[:200_000].decode(errors="replace")))
    return len(letters) >= 3 * letters.count("\ufffd")


def decode(data: bytes, given: str | None, notes: list[str]) -> str:
    """The text, by the encoding that is given, marked, declared or else guessed. Every line ends in a newline."""
    declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w-]+)", data)
    encoding = given or marked_encoding(data) or "utf-8"
    if not given and encoding == "utf-8" and _attempt(data, encoding) is None:
        if declared:
            encoding = declared[1].decode()
        elif not _is_damaged_utf8(data):
            encoding = _guess(data)
            notes.append(f"Not UTF-8, so read as {encoding}; if names look wrong, set encoding (--encoding)")
    if encoding.lower().replace("-", "_") in ("shift_jis", "sjis"):
        encoding = "cp932"  # what Windows saves under that name
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: byte 0x{data[error.start]:02x} is not {encoding} text. "
            f"Save the file as UTF-8, or name its encoding, such as {setting(encoding='cp1252')}."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"encoding {shown(encoding)} is not known. Try utf-8, utf-16, cp1252 or shift_jis.") from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
