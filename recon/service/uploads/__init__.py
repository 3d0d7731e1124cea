"""How a statement gets into a case, or is taken back: from the API or the browser."""
