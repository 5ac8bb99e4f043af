"""The one way in for users' files, and the one way out."""
