"""Pictures of results. Nothing here changes Matplotlib's global settings."""
