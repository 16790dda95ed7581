"""The browser editor. The server holds the document and makes every edit; the page under static/ shows it."""
