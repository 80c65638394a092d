"""The functions and classes that `seqtrawl.__all__` exports."""
