project('copgof', 'c',
  version: '0.3.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3'],
)

if get_option('python')
  add_languages('cython', native: false)
  python = import('python').find_installation(pure: false)
  install_subdir('src/copgof', install_dir: python.get_install_dir(), install_tag: 'python-runtime',
    exclude_directories: ['__pycache__'])
endif

subdir('src/_ext')
