"""What makes a raga, a makam or a palo: its tonic, its scale, its phrases and its ornaments."""
