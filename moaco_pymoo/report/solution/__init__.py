"""What `moaco solve` writes: two CSV files, a workbook and a page."""
