"""The stage *guard*: what it judges a pose by."""
