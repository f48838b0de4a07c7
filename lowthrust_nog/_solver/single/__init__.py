"""The search by continuation of single shooting, which is the quickest where it applies."""
