"""The driver, and the meshes and expansions that it works on."""
