# For conda users: conda env create -f environment.yml, in the checkout. A test keeps this list in
# step with pyproject.toml.
name: manyqueues
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - ipykernel>=6.29
      - markdown-it-py>=3
      - math-core>=0.9,<1
      - matplotlib>=3.9
      - mdit-py-plugins>=0.4
      - nbformat>=5.10
      - numba>=0.61
      - numpy>=2
      - openpyxl>=3.1
      - pandas>=2.2
      - papermill>=2.6
      - pydantic>=2.9
      - pygments>=2.17
      - pyyaml>=6
      - rich>=13
      - scipy>=1.14
      - simpy>=4.1
      - sympy>=1.13
      - typer>=0.15
      - jupyter-book>=1.0.4,<2
      - sphinx-exercise>=1
      - sphinx-mathjax-offline>=0.0.2
      - --editable=.
