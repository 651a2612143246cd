"""The outputs, which send a site's data to other systems. Each has a folder named after its table in the site file."""
