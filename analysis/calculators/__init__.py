"""The papers' design calculations, each declared once for the command line and for the panel."""
