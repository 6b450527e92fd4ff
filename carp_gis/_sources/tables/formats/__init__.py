"""The file formats of tables. Each is read into sheets of cells."""
