"""The static site: `make site` builds it, and `make test-site` tries it in a browser."""
