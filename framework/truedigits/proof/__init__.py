"""Error bounds that are theorems. docs/proof.md has the proof. Importing a module loads flint."""
