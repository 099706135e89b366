"""The one place where samples are matched to the data, from a file or from pandas."""
