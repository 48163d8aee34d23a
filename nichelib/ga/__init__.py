"""The operators that the algorithms share: coding, selection, variation and species seeds."""
