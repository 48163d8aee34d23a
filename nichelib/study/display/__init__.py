"""How results look: tables, plots, and the pictures that a notebook stores."""
