"""What a joint law says on the data's own scale: chances, return periods and samples."""
