/*
 * A high-resolution waitable timer, and a thread that waits on it and wakes the event loop. The system-wide timer
 * resolution is left alone.
 */
#include "windows-imports.h"

/* Windows 10 1803 and later know this flag. Older headers do not. */
#ifndef CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
#define CREATE_WAITABLE_TIMER_HIGH_RESOLUTION 2
#endif

typedef struct {
  HANDLE timer;
  HANDLE stop;
  HANDLE thread;
  napi_env env;
  napi_threadsafe_function ring;
} Timer;

static napi_value throw_refusal(napi_env env) {
  return throw_error(env, "ERR_WAITABLE_TIMER", "Windows refused a high-resolution waitable timer");
}

static HANDLE create_timer(void) {
  return CreateWaitableTimerExW(NULL, NULL, CREATE_WAITABLE_TIMER_HIGH_RESOLUTION, TIMER_MODIFY_STATE | SYNCHRONIZE);
}

static bool read_clock(double *ms) {
  LARGE_INTEGER count, frequency;
  if (!QueryPerformanceCounter(&count) || !QueryPerformanceFrequency(&frequency)) return false;

  *ms = count.QuadPart * 1e3 / frequency.QuadPart;
  return true;
}

static DWORD WINAPI relay_expiries(void *argument) {
  Timer *timer = argument;
  HANDLE handles[] = {timer->stop, timer->timer};

  while (WaitForMultipleObjects(2, handles, FALSE, INFINITE) == WAIT_OBJECT_0 + 1) {
    if (napi_call_threadsafe_function(timer->ring, NULL, napi_tsfn_nonblocking) != napi_ok) break;
  }
  return 0;
}

static void call_back(napi_env env, napi_value callback, void *context, void *data) {
  (void)context;
  (void)data;
  /* There is no environment for a ring that was still queued when the timer closed. */
  if (env && napi_call_function(env, callback, callback, 0, NULL, NULL) != napi_ok) raise_uncaught(env);
}

/* Takes a timer in any stage of its making. A release fails only for a handle that is not valid. */
static void destroy(void *argument) {
  Timer *timer = argument;

  /* The thread uses all the rest, so if it cannot be stopped, all is left. */
  if (timer->thread && (!SetEvent(timer->stop) || WaitForSingleObject(timer->thread, INFINITE) != WAIT_OBJECT_0)) return;

  if (timer->thread) (void)CloseHandle(timer->thread);
  if (timer->stop) (void)CloseHandle(timer->stop);
  if (timer->timer) (void)CloseHandle(timer->timer);
  if (timer->ring) (void)napi_release_threadsafe_function(timer->ring, napi_tsfn_abort);
  (void)napi_set_instance_data(timer->env, NULL, NULL, NULL);
  (void)HeapFree(GetProcessHeap(), 0, timer);
}

static bool create_ring(napi_env env, Timer *timer, napi_value callback) {
  napi_value name;
  return succeeded(env, napi_create_string_utf8(env, "tickwork:waitable-timer", NAPI_AUTO_LENGTH, &name)) &&
         succeeded(env, napi_create_threadsafe_function(env, callback, callback, name, 0, 1, NULL, NULL, NULL,
                                                        call_back, &timer->ring)) &&
         succeeded(env, napi_unref_threadsafe_function(env, timer->ring));
}

static bool start_thread(napi_env env, Timer *timer) {
  timer->timer = create_timer();
  timer->stop = CreateEventW(NULL, TRUE, FALSE, NULL);
  if (timer->timer && timer->stop) timer->thread = CreateThread(NULL, 0, relay_expiries, timer, 0, NULL);

  if (!timer->thread) throw_refusal(env);
  return timer->thread != NULL;
}

static napi_value js_open(napi_env env, napi_callback_info info) {
  napi_value callback;
  if (open_timer_of(env)) return throw_error(env, "EBUSY", "this thread has a timer already");
  if (!read_argument(env, info, 0, &callback)) return NULL;

  Timer *timer = HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, sizeof *timer);
  if (!timer) return throw_error(env, "ENOMEM", "not enough memory");
  timer->env = env;

  /* Hooks run newest first, so ours stops the thread before Node's own frees the ring. */
  bool is_open = create_ring(env, timer, callback) && start_thread(env, timer) &&
                 succeeded(env, napi_set_instance_data(env, timer, NULL, NULL)) &&
                 succeeded(env, napi_add_env_cleanup_hook(env, destroy, timer));
  if (!is_open) destroy(timer);
  return NULL;
}

static napi_value js_set(napi_env env, napi_callback_info info) {
  Timer *timer = open_timer_of(env);
  double at, now;
  if (!timer) return throw_error(env, "EBADF", "this thread has no timer");
  if (!read_number(env, info, 0, &at)) return NULL;
  if (!read_clock(&now)) return throw_refusal(env);

  /* Infinity, and whatever else is centuries away, is never. */
  if (!(at < 9e12)) return CancelWaitableTimer(timer->timer) ? NULL : throw_refusal(env);

  /* A negative time is a wait, in steps of 100 ns. A positive one would follow the wall clock. */
  LARGE_INTEGER wait = {.QuadPart = at > now ? -(LONGLONG)((at - now) * 1e4) - 1 : -1};
  return SetWaitableTimer(timer->timer, &wait, 0, NULL, NULL, FALSE) ? NULL : throw_refusal(env);
}

static napi_value js_hold(napi_env env, napi_callback_info info) {
  Timer *timer = open_timer_of(env);
  bool hold;
  if (!timer || !read_boolean(env, info, 0, &hold)) return NULL;

  if (hold) succeeded(env, napi_ref_threadsafe_function(env, timer->ring));
  else succeeded(env, napi_unref_threadsafe_function(env, timer->ring));
  return NULL;
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  (void)info;
  Timer *timer = open_timer_of(env);
  if (timer && succeeded(env, napi_remove_env_cleanup_hook(env, destroy, timer))) destroy(timer);
  return NULL;
}

static napi_value js_now(napi_env env, napi_callback_info info) {
  (void)info;
  double now;
  return read_clock(&now) ? number(env, now) : throw_refusal(env);
}

/* Node unloads an addon when a worker ends, and may call `call_back` after that. */
static bool stay_loaded(void) {
  HMODULE addon;
  DWORD flags = GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS;
  return GetModuleHandleExW(flags, (LPCWSTR)stay_loaded, &addon);
}

NAPI_MODULE_INIT() {
  static const napi_property_descriptor functions[] = {
      {.utf8name = "open", .method = js_open},
      {.utf8name = "set", .method = js_set},
      {.utf8name = "hold", .method = js_hold},
      {.utf8name = "close", .method = js_close},
      {.utf8name = "now", .method = js_now},
  };
  /* Without Node-API there is no way to throw. The loader finds the exports empty. */
  if (!find_node_api()) return exports;

  /* Where the flag is refused, the addon does not load, and the next way to wake is taken. */
  HANDLE trial = create_timer();
  if (!trial || !CloseHandle(trial) || !stay_loaded()) return throw_refusal(env);

  bool is_whole = succeeded(env, napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions));
  return is_whole ? exports : NULL;
}
