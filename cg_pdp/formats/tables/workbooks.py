"""A workbook's sheets, from Excel's format or from OpenDocument.

python-calamine reads both, but it gives an error or an uncalculated formula as an empty cell, and does not tell which
rows are hidden. Each of those would change a problem in silence.
"""

from __future__ import annotations

import io
import warnings
import zipfile

from cg_pdp.formats.tables.sheets import Sheet
from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected workbook; save it as .xlsx with no password")
    return data.startswith(b"PK\x03\x04")


def workbook(file: str, data: bytes) -> list[Sheet]:
    from cg_pdp.formats.tables import ods, xlsx  # The XML parser loads only when it is needed.

    try:
        # The warnings are of styles and extensions, which do not matter here.
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(io.BytesIO(data)) as packed:
            # It never unpacks more than a part's stated size.
            limit("bytes", sum(part.file_size for part in packed.infolist()), "unpacked")
            if "content.xml" in packed.namelist():
                return ods.read_sheets(file, packed)
            return xlsx.read_sheets(file, data, packed)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file can fail anywhere in zipfile, the XML parser or openpyxl.
        cause = f"not a readable .xlsx or .ods workbook ({shown(str(error))}); is it damaged or cut off?"
        raise InputError(cause) from None
