"""Files in and out: users' tables, results and saved models."""
