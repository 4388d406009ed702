cc = meson.get_compiler('c')
libm = cc.find_library('m', required: false)
core_include = include_directories('.', 'include')

# Never -ffast-math: loading such a library changes the whole process's arithmetic.
core_args = cc.get_supported_arguments('-fno-trapping-math', '-fno-math-errno')

core_sources = files(
  'analysis/data.c', 'analysis/directions.c', 'analysis/errors.c', 'analysis/fit.c',
  'analysis/test.c',
  'base/arena.c', 'base/library.c', 'base/linear.c',
  'boxes/cells.c', 'boxes/mass.c', 'boxes/segments.c',
  'classical/distances.c', 'classical/information.c', 'classical/multiplier.c',
  'composed/composed.c', 'composed/surface.c',
  'directions/basis.c', 'directions/blur.c', 'directions/box_means.c',
  'directions/box_projection.c', 'directions/components.c', 'directions/fine.c',
  'directions/groups.c', 'directions/lattice.c', 'directions/nodes.c',
  'directions/null_boxes.c', 'directions/pair_means.c',
  'directions/plan.c', 'directions/projection.c',
  'directions/ridge.c', 'directions/rivals.c', 'directions/union.c',
  'fit/box_likelihood.c', 'fit/climb.c', 'fit/likelihood.c', 'fit/link.c',
  'fit/ranges.c', 'fit/sandwich.c',
  'laws/cramer_von_mises.c', 'laws/kolmogorov_smirnov.c', 'laws/quantile.c',
  'laws/tails.c',
  'model/copula.c', 'model/ellipse.c', 'model/field.c', 'model/margins.c', 'model/names.c',
  'model/pairs.c',
  'quadrature/boxes.c', 'quadrature/gauss_legendre.c', 'quadrature/mesh.c',
  'quadrature/product_grid.c', 'quadrature/survey.c', 'quadrature/sweep.c',
  'sample/concordance.c', 'sample/dominance.c', 'sample/frames.c', 'sample/passes.c',
  'sample/ranks.c', 'sample/serial.c',
  'text/cells.c', 'text/numbers.c',
  'transform/fisher.c', 'transform/statistics.c', 'transform/stieltjes.c',
  'transform/transform.c', 'transform/variation.c',
)

# These are built once for each instruction set.
kernel_sources = files(
  'composed/family.c', 'composed/flexible.c', 'composed/khoudraji.c', 'composed/mixture.c',
  'directions/forcing.c', 'directions/rival_terms.c', 'directions/terms.c',
  'laws/binomial.c', 'laws/normal.c', 'model/ellipse_cdf.c', 'model/field_on_grid.c',
  'model/pointwise.c', 'simd/elementwise.c', 'simd/isa.c', 'simd/matrix_loops.c', 'simd/products.c',
)
foreach line : import('fs').read('families/list.h').split('\n')
  if line.startswith('CG_FAMILY(')
    kernel_sources += files('families' / line.split('(')[1].split(')')[0] + '.c')
  endif
endforeach

# The baseline is SSE2 or NEON. MSVC has no vector types, and gets one lane.
has_vectors = cc.compiles('typedef double v __attribute__((vector_size(16))); v f(v a) { return a * a; }',
  name: 'vector types')
fused = cc.get_supported_arguments('-ffp-contract=fast')
instruction_sets = {'baseline': has_vectors ? ['-DCG_LANES=2'] + fused : []}
# GCC does not align the stack for AVX on Windows.
misaligns = cc.get_id() == 'gcc' and host_machine.system() == 'windows'
if get_option('avx2') and host_machine.cpu_family() == 'x86_64' and has_vectors and not misaligns
  instruction_sets += {'avx2': ['-DCG_LANES=4', '-mavx2', '-mfma'] + fused}
  core_args += '-DCG_HAVE_AVX2'
  if get_option('avx512')
    instruction_sets += {'avx512': ['-DCG_LANES=8', '-mavx512f', '-mfma'] + fused}
    core_args += '-DCG_HAVE_AVX512'
  endif
endif

kernel_builds = []
foreach name, flags : instruction_sets
  kernel_builds += static_library('kernels_' + name, kernel_sources,
    c_args: core_args + flags, include_directories: core_include,
    gnu_symbol_visibility: 'hidden', pic: true)
endforeach

core = static_library('copgof_core', core_sources,
  c_args: core_args, link_whole: kernel_builds, dependencies: libm,
  include_directories: core_include, gnu_symbol_visibility: 'hidden', pic: true)
core_dependency = declare_dependency(link_with: core, include_directories: core_include, dependencies: libm)

if get_option('python')
  foreach name : ['_core', 'capi']
    python.extension_module(name, 'binding' / name + '.pyx',
      dependencies: core_dependency, limited_api: '3.11', install: true, subdir: 'copgof',
      cython_args: ['-I', meson.project_source_root() / 'src', '--module-name', 'copgof.' + name],
      # The generated C is Cython's to keep clean, not ours.
      override_options: ['warning_level=1', 'werror=false'])
  endforeach
  python.install_sources('include/copgof.h', subdir: 'copgof/include')
else
  libcopgof = library('copgof', core_sources,
    c_args: core_args + '-DCOPGOF_BUILD_SHARED', link_whole: kernel_builds, dependencies: libm,
    include_directories: core_include, gnu_symbol_visibility: 'hidden',
    version: meson.project_version(), install: true)
  install_headers('include/copgof.h')
  import('pkgconfig').generate(libcopgof, description: 'Distribution-free goodness-of-fit tests for copulas')
  subdir('tests')
  subdir('bench')
endif
