"""The search for transfers among three bodies: convex steps from many starts, then shooting."""
