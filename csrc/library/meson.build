# It has Python's headers, but does not link to Python.
if host_machine.system() == 'linux'
  shared_library(
    'nonsmooth', 'interpreter.c', 'place.c', 'symbols.c',
    c_args: ['-DNS_PYTHON_VERSION="@0@"'.format(py.language_version())],
    include_directories: [csrc_include, '../../src/nonsmooth/include'],
    dependencies: [
      py.dependency().partial_dependency(compile_args: true, includes: true),
      dependency('dl'), dependency('threads'), libm,
    ],
    gnu_symbol_visibility: 'hidden',
    install: true,
    install_dir: py.get_install_dir() / 'nonsmooth/lib',
  )
  configure_file(
    input: 'nonsmooth.pc.in', output: 'nonsmooth.pc',
    configuration: {'VERSION': meson.project_version()},
    install_dir: py.get_install_dir() / 'nonsmooth/lib/pkgconfig',
  )
  foreach name : ['nonsmoothConfig.cmake', 'nonsmoothConfigVersion.cmake']
    configure_file(
      input: name + '.in', output: name, format: 'cmake@',
      configuration: {'VERSION': meson.project_version()},
      install_dir: py.get_install_dir() / 'nonsmooth/lib/cmake',
    )
  endforeach
endif
