"""Values with no certificate. They guide a search, or give the moments of a large design.

A fault here can cost time or power, or misstate a mean or a variance. It cannot make a bound too
high: no quantile and no γ* is taken from them, and the modules that prove those may not import
them.
"""
