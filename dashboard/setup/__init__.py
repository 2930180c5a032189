"""The pages that edit a rig file: setting a rig up, pointing at a log's columns, and correcting a run."""
