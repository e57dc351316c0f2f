"""Users' files. Levels go from `formats` through `table` and `roles`, and `doubts` judges them."""
