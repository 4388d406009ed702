project('copgof', 'c',
  version: '0.4.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  # Free-threaded Python has no limited API, so only the wheels that we publish ask for it.
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3',
    'python.allow_limited_api=false'],
)

if get_option('python')
  add_languages('cython', native: false)
  python = import('python').find_installation(pure: false)
  install_subdir('src/copgof', install_dir: python.get_install_dir(), install_tag: 'python-runtime',
    exclude_directories: ['__pycache__'])
endif

subdir('src/_ext')
