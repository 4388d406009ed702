test('results', executable('test_results', 'test_results.c', dependencies: core_dependency), timeout: 120)
test('text', executable('test_text', 'test_text.c', dependencies: core_dependency), timeout: 120)
test('failures', executable('test_failures', 'test_failures.c', dependencies: core_dependency), timeout: 120)
test('analysis', executable('test_analysis', 'test_analysis.c', dependencies: core_dependency), timeout: 300)
