/* Included ahead of the addon's source, this stands for a Windows before 10 1803, which refuses the flag. */
#include <windows.h>

#define CreateWaitableTimerExW(attributes, name, flags, access) \
  ((flags) & 2 ? NULL : CreateWaitableTimerExW(attributes, name, flags, access))
