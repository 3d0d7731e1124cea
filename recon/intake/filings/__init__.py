"""Files in a standard's own layout: the Bank of Russia's NAV statement, and FundsXML.

Form 0420502 has three ways in (`printed`, `workbook` and `instance`). Each finds the same `tables`,
and `form` makes a statement's draft of them. What the form's words mean is data, in form.toml.
"""
