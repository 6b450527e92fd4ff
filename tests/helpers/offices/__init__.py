"""Random offices for `test_combinations.py`. Nothing here uses the product's code."""
