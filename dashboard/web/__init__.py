"""The panel's HTTP side: who may ask, the API, and the feed from the recorder."""
