"""Read files as sheets of cells. A file's format is recognised by its content, not its name."""

import bz2
import gzip
import io
import lzma
import re
import zlib

from simrep.errors import InputError
from simrep.sheets import r_data, spss_stata, text, workbooks
from simrep.sheets.sheet import MAX_BYTES, Sheets, Source, too_large_unpacked

_COMPRESSED = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_READERS = {
    rb"PK\x03\x04": workbooks.zipped_sheets,
    rb"\xd0\xcf\x11\xe0": workbooks.xls_sheets,
    rb"\$FL[23]": spss_stata.spss_sheets,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": spss_stata.stata_sheets,
    rb"RD[XAB][23]\n|X\n\x00|B\n[\x00-\x03]|A\r?\n[23]\r?\n\d+\r?\n": r_data.sheets,
}


def sheets_of(content: bytes, source: Source) -> Sheets:
    """The tables in a file. Each is read only when it is asked for."""
    content = _unpacked(content, source.origin)
    readers = (reader for start, reader in _READERS.items() if re.match(start, content))
    return next(readers, text.sheets)(content, source)


def _unpacked(content: bytes, origin: str) -> bytes:
    for start, unpack in _COMPRESSED.items():
        if re.match(start, content):
            try:
                with unpack(io.BytesIO(content)) as file:  # type: ignore[operator]
                    content = file.read(MAX_BYTES + 1)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"{origin}: a damaged compressed file ({error})") from None
            if len(content) > MAX_BYTES:
                raise too_large_unpacked(origin)
            break
    return content
