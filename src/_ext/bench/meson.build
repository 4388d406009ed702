floors = []
foreach name, flags : instruction_sets
  floors += static_library('floor_' + name, 'floor.c', c_args: core_args + flags, include_directories: core_include)
endforeach

bench = executable('bench', 'bench.c', c_args: core_args, link_with: floors, dependencies: core_dependency)
benchmark('core', bench, verbose: true, timeout: 120)
