"""DSGA, the dynamic-radius SCGA of Brown 2010, and the binary SCGA that it is built on."""
