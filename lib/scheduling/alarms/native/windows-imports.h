/*
 * Finds Node-API in the running program, whatever that is called. An import library would tie the addon to the name
 * `node.exe`. The compiler calls an imported function through a pointer named `__imp_…`, and those are defined here.
 */
#pragma once
#define NAPI_EXTERN __declspec(dllimport)

#include "binding.h"
#include <windows.h>

#define EACH_IMPORT(DO)                 \
  DO(napi_add_env_cleanup_hook)         \
  DO(napi_call_function)                \
  DO(napi_call_threadsafe_function)     \
  DO(napi_create_double)                \
  DO(napi_create_string_utf8)           \
  DO(napi_create_threadsafe_function)   \
  DO(napi_define_properties)            \
  DO(napi_fatal_exception)              \
  DO(napi_get_and_clear_last_exception) \
  DO(napi_get_cb_info)                  \
  DO(napi_get_instance_data)            \
  DO(napi_get_value_bool)               \
  DO(napi_get_value_double)             \
  DO(napi_is_exception_pending)         \
  DO(napi_ref_threadsafe_function)      \
  DO(napi_release_threadsafe_function)  \
  DO(napi_remove_env_cleanup_hook)      \
  DO(napi_set_instance_data)            \
  DO(napi_throw_error)                  \
  DO(napi_unref_threadsafe_function)

#define DEFINE_POINTER(name) FARPROC __imp_##name;
EACH_IMPORT(DEFINE_POINTER)

static bool find_node_api(void) {
  HMODULE program = GetModuleHandleW(NULL);
  if (!program) return false;

#define FIND(name)                               \
  __imp_##name = GetProcAddress(program, #name); \
  if (!__imp_##name) return false;
  EACH_IMPORT(FIND)

  return true;
}
