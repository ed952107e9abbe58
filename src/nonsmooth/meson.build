# Every .pyx file is a module, and no two may have the same name; the other sources ship as they
# are. After adding or removing a file, touch this one so that an editable install looks again.
list_files = '''
import pathlib, sys
folder = pathlib.Path(sys.argv[1])
for pattern in sys.argv[2:]:
    for path in sorted(folder.glob(pattern)):
        print(path.relative_to(folder).as_posix())
'''
lister = [py, '-c', list_files, meson.current_source_dir()]
fs = import('fs')

shipped = ['**/*.py', '**/*.pyi', 'py.typed', '*.pxd', 'include/*.h', 'fortran/*.f90']
foreach file : run_command(lister, shipped, check: true).stdout().split()
  py.install_sources(file, subdir: 'nonsmooth' / fs.parent(file))
endforeach

foreach file : run_command(lister, '**/*.pyx', check: true).stdout().split()
  py.extension_module(
    fs.stem(file), file,
    include_directories: [csrc_include, 'include'],
    dependencies: file == '_core/space.pyx' ? [kernels, libm] : [libm],
    # Without this, a loop that compares doubles is not vectorised.
    c_args: file == '_terms/kinks.pyx' ? cc.get_supported_arguments('-fno-trapping-math') : [],
    subdir: 'nonsmooth' / fs.parent(file),
    install: true,
  )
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
