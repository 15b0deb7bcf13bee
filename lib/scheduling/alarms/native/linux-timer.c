/* A timerfd on the calling thread's event loop. */
#include "linux.h"
#include <stdlib.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

/* An open timer. It outlives its descriptor until libuv has let go of `poll`. */
typedef struct {
  uv_poll_t poll;
  int descriptor;
  bool armed;
  /* Whether it has expired and not been set since. The descriptor then stays readable. */
  bool expired;
  napi_env env;
  napi_ref callback;
  napi_async_context context;
  napi_async_cleanup_hook_handle cleanup;
} Timer;

/* Setting the time also forgets an expiry, so the descriptor never has to be read. A time of 0 disarms it. */
static int set_time(Timer *timer, long long nanoseconds) {
  struct itimerspec when = {.it_value = {nanoseconds / 1000000000, nanoseconds % 1000000000}};
  if (timerfd_settime(timer->descriptor, TFD_TIMER_ABSTIME, &when, NULL) < 0) return -errno;

  timer->armed = nanoseconds != 0;
  timer->expired = false;
  return 0;
}

static void call_back(Timer *timer) {
  napi_env env = timer->env;
  napi_handle_scope scope;
  napi_value callback;
  if (napi_open_handle_scope(env, &scope) != napi_ok) return;

  bool has_returned = succeeded(env, napi_get_reference_value(env, timer->callback, &callback)) &&
                      succeeded(env, napi_make_callback(env, timer->context, callback, callback, 0, NULL, NULL));
  if (!has_returned) raise_uncaught(env);

  if (napi_close_handle_scope(env, scope) != napi_ok) abort();
}

/* Each release fails only for a handle that is not valid, and nobody is left to be told. */
static void on_closed(uv_handle_t *poll) {
  Timer *timer = poll->data;
  if (timer->context) (void)napi_async_destroy(timer->env, timer->context);
  if (timer->callback) (void)napi_delete_reference(timer->env, timer->callback);
  if (timer->cleanup) (void)napi_remove_async_cleanup_hook(timer->cleanup);
  free(timer);
}

static void close_timer(Timer *timer) {
  if (uv_is_closing((uv_handle_t *)&timer->poll)) return;

  succeeded(timer->env, napi_set_instance_data(timer->env, NULL, NULL, NULL));
  timer->armed = timer->expired = false;

  /* This takes the descriptor out of the loop's epoll set at once, and only then may it be closed. */
  uv_close((uv_handle_t *)&timer->poll, on_closed);
  /* Linux frees a descriptor whatever `close` answers. */
  (void)close(timer->descriptor);
}

static void on_readable(uv_poll_t *poll, int status, int events) {
  (void)events;
  Timer *timer = poll->data;
  /* An earlier callback of the same turn may have called it off. */
  if (!timer->armed) return;

  timer->expired = true;
  /* After an error libuv polls no more. The next `set` then throws, and another way to wake takes over. */
  if (status < 0) close_timer(timer);
  call_back(timer);

  /* A descriptor that stayed readable would keep the loop spinning. */
  if (timer->expired && set_time(timer, 0) < 0) close_timer(timer);
}

/* The environment waits with its own end until `on_closed` has removed this hook. */
static void on_environment_end(napi_async_cleanup_hook_handle cleanup, void *timer) {
  (void)cleanup;
  close_timer(timer);
}

/* The callback is the async resource too, since it lives just as long as the timer. */
static bool attach(napi_env env, Timer *timer, napi_value callback) {
  napi_value name;
  return succeeded(env, napi_create_reference(env, callback, 1, &timer->callback)) &&
         succeeded(env, napi_create_string_utf8(env, "tickwork:timerfd", NAPI_AUTO_LENGTH, &name)) &&
         succeeded(env, napi_async_init(env, callback, name, &timer->context)) &&
         succeeded(env, napi_add_async_cleanup_hook(env, on_environment_end, timer, &timer->cleanup)) &&
         succeeded(env, napi_set_instance_data(env, timer, NULL, NULL));
}

static napi_value js_open(napi_env env, napi_callback_info info) {
  napi_value callback;
  uv_loop_t *loop;
  if (open_timer_of(env)) return throw_system_error(env, UV_EBUSY);
  if (!read_argument(env, info, 0, &callback) || !succeeded(env, napi_get_uv_event_loop(env, &loop))) return NULL;

  Timer *timer = calloc(1, sizeof *timer);
  if (!timer) return throw_system_error(env, UV_ENOMEM);

  timer->descriptor = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
  int error = timer->descriptor < 0 ? -errno : uv_poll_init(loop, &timer->poll, timer->descriptor);
  if (error) {
    if (timer->descriptor >= 0) (void)close(timer->descriptor);
    free(timer);
    return throw_system_error(env, error);
  }

  timer->env = env;
  timer->poll.data = timer;
  uv_unref((uv_handle_t *)&timer->poll);
  error = uv_poll_start(&timer->poll, UV_READABLE, on_readable);
  if (error) throw_system_error(env, error);
  if (error || !attach(env, timer, callback)) close_timer(timer);
  return NULL;
}

static napi_value js_set(napi_env env, napi_callback_info info) {
  Timer *timer = open_timer_of(env);
  double ms;
  if (!timer) return throw_system_error(env, UV_EBADF);
  if (!read_number(env, info, 0, &ms)) return NULL;

  /* Infinity, and whatever else 64 bits of nanoseconds cannot hold, is never. */
  int error = set_time(timer, !(ms < 9e12) ? 0 : ms > 0 ? (long long)(ms * 1e6) + 1 : 1);
  return error ? throw_system_error(env, error) : NULL;
}

static napi_value js_hold(napi_env env, napi_callback_info info) {
  Timer *timer = open_timer_of(env);
  bool hold;
  if (!timer || !read_boolean(env, info, 0, &hold)) return NULL;

  if (hold) uv_ref((uv_handle_t *)&timer->poll);
  else uv_unref((uv_handle_t *)&timer->poll);
  return NULL;
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  (void)info;
  Timer *timer = open_timer_of(env);
  if (timer) close_timer(timer);
  return NULL;
}

static napi_value js_now(napi_env env, napi_callback_info info) {
  (void)info;
  struct timespec now;
  if (clock_gettime(CLOCK_MONOTONIC, &now) < 0) return throw_system_error(env, -errno);
  return number(env, now.tv_sec * 1e3 + now.tv_nsec / 1e6);
}

NAPI_MODULE_INIT() {
  static const napi_property_descriptor functions[] = {
      {.utf8name = "open", .method = js_open},
      {.utf8name = "set", .method = js_set},
      {.utf8name = "hold", .method = js_hold},
      {.utf8name = "close", .method = js_close},
      {.utf8name = "now", .method = js_now},
  };
  bool is_whole = succeeded(env, napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions)) &&
                  succeeded(env, export_scheduling(env, exports));
  return is_whole ? exports : NULL;
}
