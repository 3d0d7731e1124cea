"""The use cases, and who may do each. The API and the command line are thin doors to them."""
