"""Readers and writers of files and of the API's bodies. They are pure: the client's mock uses them too."""
