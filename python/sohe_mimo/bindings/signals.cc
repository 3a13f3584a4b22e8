// SPDX-License-Identifier: GPL-3.0-or-later
// The last resort of _signals.py. It is not in Python, as the call that is stuck may hold the
// interpreter's lock: gr-uhd does, for the seconds that a radio takes to open.

#include "bindings.h"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>

namespace {

std::atomic<int> exit_status, exit_holds;

bool wait_for_ending_signal(int wakeup_pipe)
{
    for (char number; read(wakeup_pipe, &number, 1) == 1;)
        if (number == SIGINT || number == SIGTERM || number == SIGHUP)
            return true;
    return false;
}

void exit_after_signal(int wakeup_pipe, double seconds)
{
    std::thread([=] {
        // Other threads must get the signals, so that they interrupt the calls that those wait in.
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr);
        if (!wait_for_ending_signal(wakeup_pipe))
            return void(close(wakeup_pipe));
        std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
        while (exit_holds > 0)
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        // A moment for the command to say what it has written.
        std::this_thread::sleep_for(std::chrono::milliseconds(200));
        _exit(exit_status);
    }).detach();
}

} // namespace

void bind_signals(py::module_& module)
{
    module.def("_exit_after_signal",
               &exit_after_signal,
               "wakeup_pipe"_a,
               "seconds"_a,
               "Takes over the pipe of signal.set_wakeup_fd, until its other end is closed.");
    module.def("_set_exit_status", [](int status) { exit_status = status; });
    module.def("_hold_exit", [](bool hold) { exit_holds += hold ? 1 : -1; });
}
