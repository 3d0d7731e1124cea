"""What an analyst would write instead: datacompy on Polars, in an environment of its own."""

import sys

import polars
from datacompy import PolarsCompare


def read(path: str) -> polars.DataFrame:
    if path.endswith(".xlsx"):
        return polars.read_excel(path)
    if "russian" not in path:
        return polars.read_csv(path)
    table = polars.read_csv(path, separator=";", encoding="cp1251", infer_schema=False)
    figures = polars.col("Количество", "Цена", "Стоимость")
    table = table.with_columns(figures.str.replace_all(" ", "").str.replace(",", ".").cast(float))
    return table.rename({"Вид актива": "kind", "Код": "id"})


manager, depository = map(read, sys.argv[1:3])
print(PolarsCompare(manager, depository, join_columns=["kind", "id"]).report())
