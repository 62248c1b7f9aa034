"""The parameters and equations of the paper."""
