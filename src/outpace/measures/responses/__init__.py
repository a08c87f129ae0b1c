"""What a site does once it has cases."""
