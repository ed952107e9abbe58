project(
  'nonsmooth', 'c', 'cython',
  version: '0.2.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['c_std=c11', 'buildtype=release'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
libm = cc.find_library('m', required: false)

# Fused multiply-adds would make the rounding depend on the instruction set.
add_project_arguments(
  cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno'), language: 'c',
)

checks = get_option('boundscheck') ? 'True' : 'False'
cython = [meson.get_compiler('cython').cmd_array(), '-3']
cython_flags = [
  '--fast-fail', '-Xboundscheck=' + checks, '-Xinitializedcheck=' + checks, '-Xwraparound=False',
  '-Xcdivision=True', '-Xcpow=True', '-Xauto_pickle=False', '--shared=nonsmooth._core._cyutility',
]

if not get_option('boundscheck')
  add_project_arguments(
    '-DCYTHON_WITHOUT_ASSERTIONS', cc.get_supported_arguments('-Wno-unused-variable'),
    language: 'c',
  )
endif

add_project_arguments('-DNS_RELEASE="@0@"'.format(meson.project_version()), language: 'c')

subdir('csrc')
subdir('csrc/library')
subdir('src/nonsmooth')
