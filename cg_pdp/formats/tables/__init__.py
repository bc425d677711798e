"""Orders, fleets and plans as CSV files and workbooks."""
