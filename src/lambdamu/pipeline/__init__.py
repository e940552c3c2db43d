"""The one way from a study to a release, however it is started."""
