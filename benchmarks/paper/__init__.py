"""The experiments of Kasa and Rajan (2022), rerun with all three methods from the same starts."""
