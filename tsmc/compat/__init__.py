"""All that serves only the results folders of earlier releases."""
