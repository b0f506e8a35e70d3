"""Fonts, styles, formulas and layout, which every format shares."""
