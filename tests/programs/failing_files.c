/* For LD_PRELOAD: plays a file system on which the call FAIL_CALL fails for the files whose names
 * end in FAIL_FILE. As in Linux, only the first sync tells of a failed write. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(concurrency-mt-unsafe,readability-inconsistent-declaration-parameter-name) */
static int is_to_fail(const char* call, int file) {
  const char* const failing = getenv("FAIL_CALL");
  const char* const ending = getenv("FAIL_FILE");
  if (failing == NULL || ending == NULL || strcmp(failing, call) != 0) return 0;
  char link[32];
  char path[PATH_MAX] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  const ssize_t length = readlink(link, path, sizeof path - 1);
  return length >= (ssize_t)strlen(ending) && strcmp(path + length - strlen(ending), ending) == 0;
}

static int fail_with(int error) {
  errno = error;
  return -1;
}

int flock(int file, int operation) {
  return is_to_fail("flock", file) ? fail_with(ENOLCK) : (int)syscall(SYS_flock, file, operation);
}

int fsync(int file) {
  static int has_failed;
  if (is_to_fail("sync", file) && has_failed++ == 0) return fail_with(EIO);
  return (int)syscall(SYS_fsync, file);
}

int fdatasync(int file) { return fsync(file); }

int close(int file) {
  const int fails = is_to_fail("close", file);
  const int result = (int)syscall(SYS_close, file);
  return fails ? fail_with(EDQUOT) : result;
}

int fclose(FILE* stream) {
  const int fails = is_to_fail("close", fileno(stream));
  const int result = ((int (*)(FILE*))dlsym(RTLD_NEXT, "fclose"))(stream);
  return fails ? fail_with(EDQUOT) : result;
}
/* NOLINTEND(concurrency-mt-unsafe,readability-inconsistent-declaration-parameter-name) */
