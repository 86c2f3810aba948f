// For LD_PRELOAD: shifts a process's wall clock, for Python and DDS alike, by as many seconds
// as the file $WALL_CLOCK_SHIFT has bytes. Growing the file steps the clock.
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

static time_t shift() {
  static const char *path = getenv("WALL_CLOCK_SHIFT");
  struct stat file;
  return path && stat(path, &file) == 0 ? file.st_size : 0;
}

extern "C" int clock_gettime(clockid_t clock, timespec *now) noexcept {
  int status = syscall(SYS_clock_gettime, clock, now);
  if (clock == CLOCK_REALTIME) now->tv_sec += shift();
  return status;
}

extern "C" int gettimeofday(timeval *now, void *zone) noexcept {
  int status = syscall(SYS_gettimeofday, now, zone);
  now->tv_sec += shift();
  return status;
}

// The kernel takes a deadline on the true clock.
extern "C" int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                      const timespec *deadline) {
  timespec unshifted = {deadline->tv_sec - shift(), deadline->tv_nsec};
  return pthread_cond_clockwait(condition, mutex, CLOCK_REALTIME, &unshifted);
}
