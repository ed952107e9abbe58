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

modules = {}  # their names, by folder
foreach file : run_command(lister, '**/*.pyx', check: true).stdout().split()
  modules += {fs.parent(file): modules.get(fs.parent(file), []) + [fs.stem(file)]}
endforeach
declarations = run_command(lister, '**/*.pxd', check: true).stdout().split()

foreach folder, names : modules
  inputs = []
  outputs = []
  foreach name : names
    inputs += folder / name + '.pyx'
    outputs += name + '.c'
  endforeach
  # A folder at a time, since Cython takes longer to start than to translate a module.
  translated = custom_target(
    input: inputs, output: outputs, depend_files: declarations,
    command: [cython, cython_flags, '@INPUT@', '-o', '@OUTDIR@'],
  )
  foreach index : range(names.length())
    name = names[index]
    py.extension_module(
      name, translated[index],
      include_directories: [csrc_include, 'include'],
      dependencies: name == 'space' ? [kernels, libm] : [libm],
      # Without this, a loop that compares doubles is not vectorised.
      c_args: name == 'kinks' ? cc.get_supported_arguments('-fno-trapping-math') : [],
      subdir: 'nonsmooth' / folder,
      install: true,
    )
  endforeach
endforeach

# Cython's memoryview support, built once for all modules.
py.extension_module(
  '_cyutility',
  custom_target(output: '_cyutility.c', command: [cython, '--generate-shared=@OUTPUT@']),
  subdir: 'nonsmooth/_core',
  install: true,
)
