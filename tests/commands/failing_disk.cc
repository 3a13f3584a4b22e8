// SPDX-License-Identifier: GPL-3.0-or-later
// Preloaded into a process, it fails the calls that write under one folder, as a full disk does.

#include <dlfcn.h>
#include <sys/types.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstring>

extern "C" ssize_t readlink(const char*, char*, size_t);

namespace {

char folder[4096];
std::atomic<int> calls, failing;
std::atomic<bool> stays_full;

bool is_watched(const char* path) { return *folder && !strncmp(path, folder, strlen(folder)); }

bool is_watched(int file)
{
    char link[32], path[4096] = {};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) > 0 && is_watched(path);
}

bool fails(bool needs_room)
{
    const int call = ++calls;
    if (call != failing && !(stays_full && needs_room && call > failing))
        return false;
    errno = ENOSPC;
    return true;
}

template <class... Arguments>
ssize_t real(const char* name, Arguments... arguments)
{
    return reinterpret_cast<ssize_t (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

} // namespace

extern "C" {

//! Fails the nth call from now, and with `lasting` every later write. Gives the calls so far.
int fail_call(const char* path, int nth, bool lasting)
{
    snprintf(folder, sizeof folder, "%s", path);
    failing = nth;
    stays_full = lasting;
    return calls.exchange(0);
}

ssize_t write(int file, const void* data, size_t size)
{
    return is_watched(file) && fails(true) ? -1 : real("write", file, data, size);
}

ssize_t pwrite64(int file, const void* data, size_t size, off64_t at)
{
    return is_watched(file) && fails(false) ? -1 : real("pwrite64", file, data, size, at);
}

int fsync(int file) { return is_watched(file) && fails(false) ? -1 : real("fsync", file); }

int rename(const char* from, const char* to)
{
    return is_watched(to) && fails(false) ? -1 : real("rename", from, to);
}
}
