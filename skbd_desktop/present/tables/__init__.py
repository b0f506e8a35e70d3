"""The decision tables, composed once. The window, the command and the documents only draw them."""
