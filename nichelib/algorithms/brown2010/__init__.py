"""DSGA, and the binary SCGA that it is built on."""
