"""Writes the table of make.R in the formats that R cannot. It needs xlwt and pandas."""

from datetime import date

import pandas as pd
import xlwt

ROWS = [
    ["time", "status", "arm", "entered"],
    [12.5, 1, "drug", date(2020, 1, 31)],
    [30, 0, "placébo", date(2020, 2, 29)],
    [None, 1, "drug", None],
    [7.25, 1, None, date(1959, 12, 31)],
]

book = xlwt.Workbook()
sheet = book.add_sheet("trial")
as_date = xlwt.easyxf(num_format_str="YYYY-MM-DD")
for row, cells in enumerate(ROWS):
    for column, cell in enumerate(cells):
        if isinstance(cell, date):
            sheet.write(row, column, cell, as_date)
        elif cell is not None:
            sheet.write(row, column, cell)
book.save("trial.xls")

table = pd.DataFrame(ROWS[1:], columns=ROWS[0])
table["entered"] = pd.to_datetime(table["entered"])
table.to_stata(
    "trial_long_text.dta",
    version=118,
    write_index=False,
    convert_strl=["arm"],
    convert_dates={"entered": "td"},
    value_labels={"status": {0: "alive", 1: "dead"}},
)
