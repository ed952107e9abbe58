csrc_include = include_directories('.')

variants = {'baseline': []}
if host_machine.cpu_family() == 'x86_64' and cc.get_argument_syntax() == 'gcc'
  foreach name, flag : {'avx2': '-mavx2', 'avx512': '-mavx512f'}
    if cc.has_argument(flag)
      variants += {name: [flag]}
    endif
  endforeach
endif

kernel_builds = []
dispatch_flags = []
foreach name, flags : variants
  kernel_builds += static_library(
    'kernels_' + name, 'kernels.c',
    c_args: flags + ['-DNS_VARIANT=' + name] + cc.get_supported_arguments('-fno-trapping-math'),
    gnu_symbol_visibility: 'hidden',
  )
  dispatch_flags += '-DNS_HAVE_' + name
endforeach

threading = [dependency('openmp', required: get_option('openmp')), dependency('threads')]

# Linked into the vector space alone; the other modules reach it through that one.
kernels = declare_dependency(
  link_with: static_library(
    'kernels', 'dispatch.c', 'sweep.c',
    c_args: dispatch_flags,
    link_with: kernel_builds,
    dependencies: [threading, libm],
    gnu_symbol_visibility: 'hidden',
  ),
  dependencies: threading,
)
