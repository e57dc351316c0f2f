"""What a catalog is on disk: its folder, its manifest and its Parquet files."""
