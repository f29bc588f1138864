"""Studies: measurements of a method's rates and costs, with the documents' figures."""
