"""From FIDs to a spectrum. Nothing here touches a file."""
