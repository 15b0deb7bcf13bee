/* An addon for the specs. It counts the handles that the process has open. */
#include "../../lib/scheduling/alarms/native/windows-imports.h"

/* Wine does not implement GetProcessHandleCount. Handles are small multiples of four, so each is tried. */
static napi_value js_count(napi_env env, napi_callback_info info) {
  (void)info;
  int count = 0;
  DWORD flags;
  for (ULONG_PTR handle = 4; handle < 8192; handle += 4) count += GetHandleInformation((HANDLE)handle, &flags) != 0;
  return number(env, count);
}

NAPI_MODULE_INIT() {
  static const napi_property_descriptor count = {.utf8name = "count", .method = js_count};
  return find_node_api() && succeeded(env, napi_define_properties(env, exports, 1, &count)) ? exports : NULL;
}
