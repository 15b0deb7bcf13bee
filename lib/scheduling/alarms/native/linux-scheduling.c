/* How the kernel schedules the calling thread. These go to it directly, since musl's wrappers only fail with ENOSYS. */
#include "linux.h"
#include <math.h>
#include <sched.h>
#include <stdint.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* The first version of the kernel's `struct sched_attr`, which older C libraries do not declare. */
typedef struct {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t runtime, deadline, period;
} Attributes;

enum { FLAG_RESET_ON_FORK = 1 };

static long read_attributes(Attributes *attributes) {
  return syscall(SYS_sched_getattr, 0, attributes, sizeof *attributes, 0);
}

static long write_attributes(Attributes *attributes) {
  attributes->size = sizeof *attributes;
  return syscall(SYS_sched_setattr, 0, attributes, 0);
}

static napi_value js_policy(napi_env env, napi_callback_info info) {
  (void)info;
  long policy = syscall(SYS_sched_getscheduler, 0);
  return policy < 0 ? throw_system_error(env, -errno) : number(env, policy);
}

static napi_value js_set_policy(napi_env env, napi_callback_info info) {
  double policy, priority;
  if (!read_number(env, info, 0, &policy) || !read_number(env, info, 1, &priority)) return NULL;

  struct sched_param parameters = {.sched_priority = (int)priority};
  return syscall(SYS_sched_setscheduler, 0, (int)policy, &parameters) < 0 ? throw_system_error(env, -errno) : NULL;
}

static napi_value js_realtime_limit(napi_env env, napi_callback_info info) {
  (void)info;
  struct rlimit limit;
  if (getrlimit(RLIMIT_RTTIME, &limit) < 0) return throw_system_error(env, -errno);
  return number(env, limit.rlim_cur == RLIM_INFINITY ? INFINITY : limit.rlim_cur / 1e3);
}

static napi_value js_slice(napi_env env, napi_callback_info info) {
  (void)info;
  Attributes attributes = {0};
  return read_attributes(&attributes) < 0 ? throw_system_error(env, -errno) : number(env, attributes.runtime);
}

static napi_value js_set_slice(napi_env env, napi_callback_info info) {
  double nanoseconds;
  Attributes attributes = {0};
  if (!read_number(env, info, 0, &nanoseconds)) return NULL;
  if (read_attributes(&attributes) < 0) return throw_system_error(env, -errno);

  attributes.runtime = nanoseconds;
  attributes.flags |= FLAG_RESET_ON_FORK;
  return write_attributes(&attributes) < 0 ? throw_system_error(env, -errno) : NULL;
}

/* Makes the calls in a copy of the process. Its end sends no signal, so that nobody else hears of it. */
static bool copy_survives_slice_calls(void) {
  long copy = syscall(SYS_clone, 0, 0, 0, 0, 0);
  if (copy < 0) return false;

  if (copy == 0) {
    Attributes attributes = {0};
    bool are_allowed = prctl(PR_SET_DUMPABLE, 0) == 0 && read_attributes(&attributes) == 0 &&
                       write_attributes(&attributes) == 0 && syscall(SYS_sched_getscheduler, 0) >= 0;
    _exit(are_allowed ? 0 : 1);
  }

  int status;
  while (waitpid(copy, &status, __WALL) < 0) {
    if (errno != EINTR) return false;
  }
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

/* A seccomp filter may answer a call by killing the process, as systemd's `SystemCallFilter=~@resources` does. */
static napi_value js_may_set_slice(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value result;
  bool is_safe = prctl(PR_GET_SECCOMP) == 0 || copy_survives_slice_calls();
  return succeeded(env, napi_get_boolean(env, is_safe, &result)) ? result : NULL;
}

napi_status export_scheduling(napi_env env, napi_value exports) {
  static const napi_property_descriptor functions[] = {
      {.utf8name = "policy", .method = js_policy},
      {.utf8name = "setPolicy", .method = js_set_policy},
      {.utf8name = "realtimeLimit", .method = js_realtime_limit},
      {.utf8name = "slice", .method = js_slice},
      {.utf8name = "setSlice", .method = js_set_slice},
      {.utf8name = "maySetSlice", .method = js_may_set_slice},
  };
  return napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
}
