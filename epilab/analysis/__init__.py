"""The mathematics, a folder for each subject. Nothing here plots or reads a user's file."""
