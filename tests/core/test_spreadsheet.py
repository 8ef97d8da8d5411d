import io

import openpyxl

from sunward_core.spreadsheet import as_csv, as_xlsx
from sunward_core.web.report import Table

TABLE = Table("A/B: [x]", ["Назва", "@n"], [["=1+1", -2.5], [" +cmd\x07", None]])


def test_text_stays_text_and_numbers_stay_numbers():
    assert as_csv(TABLE).decode() == "\ufeffНазва,'@n\n'=1+1,-2.5\n' +cmd\x07,\n"
    sheets = openpyxl.load_workbook(io.BytesIO(as_xlsx([TABLE, TABLE]))).worksheets
    assert len(sheets) == 2
    assert [(cell.value, cell.data_type) for cell in sheets[0][2]] == [("=1+1", "s"), (-2.5, "n")]
