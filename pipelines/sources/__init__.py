"""Databases, file servers, buckets and web services, fetched into the archive."""
