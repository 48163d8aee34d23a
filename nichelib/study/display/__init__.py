"""How results look: tables, listings, and the pictures that a notebook stores."""
