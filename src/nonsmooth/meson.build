package_dir = py.get_install_dir() / 'nonsmooth'

py.install_sources(
  '__init__.py',
  '_arrays.py',
  '_bounds.py',
  '_differences.py',
  '_memory.py',
  '_method_table.py',
  '_minimize.py',
  '_monitor.py',
  '_objective.py',
  '_options.py',
  '_result.py',
  '_run.py',
  '_setup.py',
  '_solver.py',
  'py.typed',
  subdir: 'nonsmooth',
)

install_subdir('problems', install_dir: package_dir, exclude_directories: ['__pycache__'])

# Each compiled module has a stub beside it.
compiled = [
  '_core/box',
  '_core/driver',
  '_core/history',
  '_core/loop',
  '_core/method',
  '_core/pairs',
  '_core/points',
  '_core/space',
  '_core/state',
  '_core/stopping',
]

fs = import('fs')
foreach module : compiled
  subdir = 'nonsmooth' / fs.parent(module)
  py.extension_module(
    fs.name(module), module + '.pyx',
    include_directories: csrc_include,
    dependencies: module == '_core/space' ? [kernels, libm] : [libm],
    subdir: subdir,
    install: true,
  )
  py.install_sources(module + '.pyi', subdir: subdir)
endforeach

foreach package : ['_core', '_methods']
  py.install_sources(package / '__init__.py', subdir: 'nonsmooth' / package)
endforeach

# Cython's memoryview support, built once for all modules.
py.extension_module(
  '_cyutility',
  custom_target(
    output: '_cyutility.c',
    command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
  ),
  subdir: 'nonsmooth/_core',
  install: true,
)
