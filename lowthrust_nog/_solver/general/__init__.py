"""The general method: sequential convex programming, and then multiple shooting."""
