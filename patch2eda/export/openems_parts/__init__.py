"""The numerical parts of the openEMS script.

The exporter copies the body of each module into the script, which must stand alone. They may
therefore use numpy and the standard library only, and only the names that the script imports.
"""
