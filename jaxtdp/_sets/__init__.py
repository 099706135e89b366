"""Many named sets, whether of genes or of voxels."""
