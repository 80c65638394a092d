"""The BASS-tree: the index of a protein database."""
