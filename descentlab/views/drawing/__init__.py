"""Everything that imports Matplotlib. Nothing here touches pyplot or the user's settings."""
