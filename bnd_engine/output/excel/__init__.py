"""What the workbook is made of: formatted sheets, and the formulas of the appraisal."""
