"""The steps for fine notes, ornaments and telling motifs, in the stage styles."""
