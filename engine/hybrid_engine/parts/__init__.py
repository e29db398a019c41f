"""What several methods share. An algorithm of your own may use these too."""
