# SPDX-License-Identifier: LGPL-2.1-or-later

stress_wrapped = [
  'g_atomic_rc_box_acquire', 'g_hash_table_lookup', 'g_mutex_lock', 'g_mutex_unlock',
  'g_object_ref', 'g_object_unref', 'g_ptr_array_add', 'g_weak_ref_get', 'g_weak_ref_set',
]
stress_wrappers = ['stumbling.c']
stress_wrapper_args = []

if get_option('b_sanitize') == 'thread'
  stress_wrapped += [
    '__tsan_func_entry', '__tsan_func_exit',
    'g_async_queue_pop', 'g_async_queue_push', 'g_async_queue_try_pop',
    'g_atomic_rc_box_release', 'g_atomic_rc_box_release_full', 'g_atomic_ref_count_dec',
    'g_datalist_id_get_data',
    'g_cond_wait', 'g_cond_wait_until', 'g_free', 'g_hash_table_add', 'g_hash_table_insert',
    'g_hash_table_remove', 'g_main_context_iteration', 'g_mutex_trylock', 'g_rec_mutex_trylock',
    'g_object_get_qdata', 'g_object_replace_qdata', 'g_object_run_dispose', 'g_object_weak_ref',
    'g_once_init_enter', 'g_once_init_enter_pointer', 'g_once_init_leave',
    'g_once_init_leave_pointer',
    'g_queue_pop_head_link', 'g_queue_push_tail_link', 'g_queue_unlink', 'g_source_attach',
    'g_signal_connect_data', 'g_source_destroy', 'g_source_unref', 'g_value_unset',
  ]
  stress_wrappers += 'tsan-glib.c'
  stress_wrapper_args += ['-DSEES_THREADS', '-fno-sanitize=thread']
endif

stress_link_args = []
foreach function : stress_wrapped
  stress_link_args += '-Wl,--wrap=' + function
endforeach

stress_deps = [lapse_internal_dep, test_support_dep]
stress_dep = declare_dependency(
  dependencies: stress_deps,
  link_args: stress_link_args,
  link_whole: static_library('stress-wrappers', stress_wrappers,
    c_args: stress_wrapper_args,
    dependencies: stress_deps,
  ),
  link_with: static_library('stress', 'chaos.c', 'harness.c', 'subject.c',
    dependencies: stress_deps,
  ),
)

stress_tests = {
  'atomicity': ['test-atomicity.c'],
  'chaos': ['test-chaos.c'],
  'deliveries': ['test-deliveries.c'],
  'load-model': ['test-load-model.c', 'load-model.c'],
  'loads': ['test-loads.c'],
  'model': ['test-model.c', 'model.c'],
  'references': ['test-references.c'],
  'slots': ['test-slots.c'],
}
foreach name, sources : stress_tests
  program = executable('test-' + name, sources, dependencies: stress_dep)
  test('stress-' + name, program, env: test_env, protocol: 'tap', suite: 'stress', timeout: 600)
endforeach

if cc.has_function('mallinfo2', prefix: '#include <malloc.h>')
  executable('soak', 'soak.c', dependencies: stress_dep)
endif
