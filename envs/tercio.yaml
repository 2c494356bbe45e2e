# For snakemake --software-deployment-method conda. The same libraries as pyproject.toml; a test checks that.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - "av>=18"
      - "defusedxml>=0.7"
      - "essentia==2.1b6.dev1389; python_version < '3.14' and (sys_platform == 'darwin' or (sys_platform == 'linux' and platform_machine == 'x86_64'))"
      - "kmedoids>=0.5"
      - "librosa>=0.11"
      - "mido>=1.3"
      - "mir_eval>=0.8"
      - "numba>=0.68"
      - "numpy>=2.2"
      - "openpyxl>=3.1"
      - "pandas>=3.0"
      - "POT>=0.9.5"
      - "pyarrow>=26"
      - "pydantic>=2.9"
      - "PyYAML>=6"
      - "rapidfuzz>=3.9"
      - "scikit-learn>=1.7"
      - "scipy>=1.15"
      - "snakemake>=9.27,<10"
      - "snakemake-executor-plugin-slurm>=2.8"
      - "soxr>=1.0"
      - "swift-f0>=0.3,<0.4"
