/* What the addons of all systems need from Node-API. Every decision is made in TypeScript: see addon.ts. */
#pragma once
#define NAPI_VERSION 8

#include <node_api.h>

/* Whether a Node-API call succeeded. If not, an exception is pending afterwards. */
static inline bool succeeded(napi_env env, napi_status status) {
  if (status == napi_ok) return true;

  /* This fails only if an exception is pending already, or JavaScript has ended. Either serves. */
  (void)napi_throw_error(env, "ERR_NODE_API", "tickwork's addon: a Node-API call failed");
  return false;
}

static inline napi_value throw_error(napi_env env, const char *code, const char *message) {
  succeeded(env, napi_throw_error(env, code, message));
  return NULL;
}

static inline napi_value number(napi_env env, double value) {
  napi_value result;
  return succeeded(env, napi_create_double(env, value, &result)) ? result : NULL;
}

/* Gives `undefined` for an argument that is missing. `index` is 0 or 1. */
static inline bool read_argument(napi_env env, napi_callback_info info, size_t index, napi_value *value) {
  napi_value values[2];
  size_t count = 2;
  if (!succeeded(env, napi_get_cb_info(env, info, &count, values, NULL, NULL))) return false;

  *value = values[index];
  return true;
}

static inline bool read_number(napi_env env, napi_callback_info info, size_t index, double *result) {
  napi_value value;
  return read_argument(env, info, index, &value) && succeeded(env, napi_get_value_double(env, value, result));
}

static inline bool read_boolean(napi_env env, napi_callback_info info, size_t index, bool *result) {
  napi_value value;
  return read_argument(env, info, index, &value) && succeeded(env, napi_get_value_bool(env, value, result));
}

/* The thread's open timer, or NULL. */
static inline void *open_timer_of(napi_env env) {
  void *timer;
  return succeeded(env, napi_get_instance_data(env, &timer)) ? timer : NULL;
}

/* Makes a pending exception an uncaught one, as a throw from any I/O callback is. A terminated worker ignores it. */
static inline void raise_uncaught(napi_env env) {
  bool is_pending;
  napi_value error;
  if (napi_is_exception_pending(env, &is_pending) != napi_ok || !is_pending) return;

  if (napi_get_and_clear_last_exception(env, &error) == napi_ok) (void)napi_fatal_exception(env, error);
}
