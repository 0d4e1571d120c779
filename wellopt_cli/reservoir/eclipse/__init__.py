"""The Eclipse deck format: files to keywords, and keywords to cell arrays."""
