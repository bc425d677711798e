"""Orders, fleets and plans as CSV files and workbooks. Start at `reader.py`.

A table is called plain if its ids and places stand under the fields' own names, as in the template. Any other is a
dispatcher's own sheet, whose columns are recognised from their headers and cells. To place a column is to give it a
field.
"""
