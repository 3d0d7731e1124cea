"""The command line. A command imports the web stack or the renderer only when it needs them."""
