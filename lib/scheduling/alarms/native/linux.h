/* The Linux addon is linked against no C library, so its few libc symbols bind to whichever one Node itself runs on. */
#pragma once
#define _GNU_SOURCE

#include "binding.h"
#include <errno.h>
#include <uv.h>

static inline napi_value throw_system_error(napi_env env, int uv_error) {
  return throw_error(env, uv_err_name(uv_error), uv_strerror(uv_error));
}

napi_status export_scheduling(napi_env env, napi_value exports);
