"""The stages of picking. They read a source, use an executor and touch no files."""
