"""From a rig file's text to a checked Rig, and edits back into the text."""
