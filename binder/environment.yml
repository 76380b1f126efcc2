# Rust and Node are here only for postBuild, which builds atrisk from this checkout.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - jupyterlab=4
  - nodejs=22
  - rust>=1.95
  - pip
