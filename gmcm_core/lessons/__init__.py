"""The numbers and the figure of each lesson. The words and controls are in `pages/lessons`.

Every lesson has two features and at most three clusters, so that they share compiled code.
"""
