py.install_sources('__init__.py', '_bounds.py', 'py.typed', subdir: 'nonsmooth')
install_subdir('problems', install_dir: py.get_install_dir() / 'nonsmooth',
               exclude_directories: ['__pycache__'])
