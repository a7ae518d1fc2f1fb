"""Tables as people save them, turned into checked and typed DataFrames.

`sources` reads each *place* (a file, or a sheet of a workbook) into a *raw table*, a DataFrame of
the user's own cells. `layout` finds the schema's columns in each *subtable* (rows that share a
header). `values` converts a subtable's cells, which gives a *block*. A *fault* stops the loading,
and a *note* or a *warning* does not.
"""
